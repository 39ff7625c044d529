import { RsError } from "../error.ts";
import type { Launcher, Operation } from "../process/launch.ts";
import type { Processes } from "../process/processes.ts";
import type { Confinement } from "./capture.ts";

/**
 * Performs operations in a process that then only waits, so that others can enter its mounts. `resident` is the pid
 * of a process that has to be able to, and so whose user namespace they are made in.
 */
export async function holdNamespace(
  launcher: Launcher,
  processes: Processes,
  operations: Operation[],
  resident: number,
): Promise<Confinement & AsyncDisposable> {
  const ready = Promise.withResolvers<string>();
  const stop = new AbortController();
  const command = { argv: ["/bin/sh", "-c", "echo $$; read -r line"], env: {} };
  const { argv, env } = launcher.wrap([["join-user", String(resident)], ...operations], "/", command);
  let complaint = "";
  const ended = processes.run(argv, {
    env,
    input: new ReadableStream(),
    signal: stop.signal,
    onOutput: (text, stream) => stream === "stdout" ? ready.resolve(text.trim()) : void (complaint += text),
  }).catch(() => {}).then(() => ready.reject(new RsError("build", complaint.trim().replace(/^rs: c/, "C"))));
  const pid = await ready.promise;
  return {
    operations: () => [["join", pid], ...operations.filter(([verb]) => verb === "disarm")],
    view: `/proc/${pid}/root`,
    [Symbol.asyncDispose]: () => (stop.abort(), ended),
  };
}
