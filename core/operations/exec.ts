import { checkAborted, RsError, toRsError } from "../error.ts";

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
    throw new RsError("not-found", `${program} is neither in the root nor on the PATH`, {}, error);
  }
}
