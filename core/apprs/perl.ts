import { checkAborted, RsError, toRsError } from "../error.ts";
import { decodeName } from "../fs/names.ts";
import { readText } from "../text.ts";
import SCRIPT from "./evaluate.pl" with { type: "text" };

/** Perl's data. Every scalar is text, `undef` is null, and `true` stands for code or any other reference. */
export type PerlValue = string | null | true | PerlValue[] | PerlHash;

/** A Perl hash, with its keys sorted. */
export interface PerlHash {
  [key: string]: PerlValue;
}

/** The hash that a Perl file evaluates to with `do`. With `options` it may be a sub, which is called with them. */
export async function evaluatePerl(
  file: string,
  signal?: AbortSignal,
  options?: Record<string, string>,
): Promise<PerlHash> {
  const text = `#line 1 "${file.replace(/["\n]/g, "?")}"\n${readText(file)}`;
  const { success, stdout, stderr } = await runPerl(
    file,
    ["-e", SCRIPT, "--", options ? "1" : "0", ...Object.entries(options ?? {}).flat()],
    text,
    signal,
  );
  if (signal) checkAborted(signal);
  if (!success || stdout.length === 0) {
    const lines = decodeName(stderr).split("\n").filter((line) => line.trim() !== "");
    const cause = lines.find((line) => / line \d+/.test(line)) ?? lines.at(-1) ?? "it exits before it has a value";
    const output = lines.filter((line) => line !== cause).slice(-6);
    throw new RsError("bad-input", `Cannot load ${file} as Perl: ${cause}`, { output });
  }
  const value: PerlValue = JSON.parse(decodeName(stdout));
  if (isHash(value)) return value;
  throw new RsError(
    "bad-input",
    `${file}, read as Perl, gives no hash${options ? ", nor a sub that returns one" : ""}`,
    {
      hint: "End it with +{ key => value, … }. A TypeScript file needs a name that ends in .ts.",
    },
  );
}

async function runPerl(file: string, args: string[], text: string, signal?: AbortSignal): Promise<Deno.CommandOutput> {
  try {
    const child = new Deno.Command("perl", { args, signal, stdin: "piped", stdout: "piped", stderr: "piped" }).spawn();
    // If perl dies early, its own message is the one to show.
    const fed = new Blob([text]).stream().pipeTo(child.stdin).catch(() => {});
    return (await Promise.all([child.output(), fed]))[0];
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw toRsError(error, `run perl for ${file}`);
    throw new RsError("missing-tool", `${file} is Perl, and there is no perl on the PATH`, {}, error);
  }
}

/** Whether a value is a hash. */
export function isHash(value: PerlValue | undefined): value is PerlHash {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Whether Perl takes a value for true. */
export function isTrue(value: PerlValue | undefined): boolean {
  return !!value && value !== "0";
}
