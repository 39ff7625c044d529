import { RsError } from "../error.ts";

/** The system's program for each format, and the exit status with which it only warns. */
const PROGRAMS = {
  xz: { program: "xz", warning: 2 },
  bzip2: { program: "bzip2", warning: undefined },
  compress: { program: "gzip", warning: 2 },
};

/** The programs take options from these variables, and their messages are matched in English. */
const ENV = { XZ_OPT: "", XZ_DEFAULTS: "", BZIP: "", BZIP2: "", GZIP: "", LC_ALL: "C" };

/** Pipes the chunks through the system's decompressor, which ends when the caller stops reading. */
export async function* runDecompressor(
  format: keyof typeof PROGRAMS,
  chunks: Iterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const { program, warning } = PROGRAMS[format];
  const child = spawn(program);
  const complaint = new Response(child.stderr).text();
  const feeding = feed(child.stdin, chunks);
  // Whatever fails first, this failure must not go unhandled meanwhile.
  const fed = feeding.catch(() => {});
  let drained = false;
  try {
    yield* child.stdout;
    drained = true;
  } finally {
    if (!drained) stop(child);
    await Promise.all([child.status, complaint, fed]);
  }
  await feeding;
  const { success, code, signal } = await child.status;
  if (success || code === warning) return;
  if (signal) throw new RsError("io", `${program} was ended by ${signal}`);
  const said = (await complaint).trim().split("\n")[0];
  if (/unexpected/i.test(said)) throw new RsError("bad-archive", "it is truncated");
  throw new RsError("bad-archive", `its ${format} data is damaged (${said.replace("(stdin): ", "")})`);
}

function spawn(program: string): Deno.ChildProcess {
  try {
    return new Deno.Command(program, { args: ["-dc"], env: ENV, stdin: "piped", stdout: "piped", stderr: "piped" })
      .spawn();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    throw new RsError("missing-tool", `it needs ${program}, which is not installed`, { hint: `Install ${program}.` });
  }
}

async function feed(stdin: WritableStream<Uint8Array>, chunks: Iterable<Uint8Array>): Promise<void> {
  const writer = stdin.getWriter();
  try {
    for (const chunk of chunks) {
      // A program that stops reading tells why by its exit status.
      if (!await writer.write(chunk).then(() => true, () => false)) return;
    }
  } finally {
    await writer.close().catch(() => {});
  }
}

function stop(child: Deno.ChildProcess): void {
  try {
    child.kill("SIGKILL");
  } catch {
    // It has ended by itself.
  }
}
