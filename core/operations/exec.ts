import { checkAborted, RsError, toRsError } from "../error.ts";
import { isFile, readChunks } from "../fs/files.ts";
import { readElf } from "../observe/elf.ts";

/** Runs a program on the caller's terminal, with `env` added to the environment. */
export async function exec(
  argv: string[],
  env: Record<string, string>,
  signal: AbortSignal,
): Promise<{ code: number }> {
  const [program, ...args] = argv;
  checkAborted(signal);
  try {
    const stdio = { stdin: "inherit", stdout: "inherit", stderr: "inherit" } as const;
    const { code } = await new Deno.Command(program, { args, env, signal, ...stdio }).spawn().status;
    return { code };
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw toRsError(error, `run ${program}`);
    throw new RsError("not-found", explainNotFound(program, env.PATH), {}, error);
  }
}

/** The kernel gives the same error for a missing program as for a missing loader or interpreter. */
function explainNotFound(program: string, path = ""): string {
  const file = (program.includes("/") ? [program] : path.split(":").map((folder) => `${folder}/${program}`)).find(
    isFile,
  );
  if (!file) return `${program} is neither in the root nor on the PATH`;
  const loader = readElf(file)?.interpreter;
  const [head] = readChunks(file);
  const [, interpreter] = /^#![ \t]*([^ \t\n]+)/.exec(new TextDecoder().decode(head?.subarray(0, 256))) ?? [];
  const lacked = loader ? `loader ${loader}` : `interpreter ${JSON.stringify(interpreter)}`;
  return `${file} cannot run, since this machine lacks its ${lacked}`;
}
