import type { BuildEnvironment, Invocation } from "../engine/build_environment.ts";
import { messageOf } from "../error.ts";
import { createFile, removing, tempBeside } from "../fs/files.ts";
import { isFound } from "../process/processes.ts";
import { assignVariables, quote } from "../process/quote.ts";
import FUNCTIONS from "../process/share_jobs.sh" with { type: "text" };
import { BASH } from "./shell.ts";

const TOOLS = ["make", "gmake", "ninja", "meson", "cmake"];

/**
 * Runs a bash script whose calls of make and its like take their slots from the jobserver. `run` is given the script
 * with what that needs before it.
 */
export async function shareJobs<T>(
  buildEnv: BuildEnvironment,
  script: string,
  run: (script: string) => Promise<T>,
): Promise<T> {
  const { context: { jobserver, chroot }, env, scratch, previewed } = buildEnv;
  const tools = TOOLS.filter((tool) => script.toLowerCase().includes(tool) && isFound(tool, { env }));
  // A script that asks where a program is would be told of the function.
  const asksForPath = /\b(command|type)\s+-/.test(script);
  if (tools.length === 0 || asksForPath || chroot || previewed) return await run(script);
  const [fifo, file] = [0, 1].map(() => tempBeside(`${scratch}/jobs`));
  using opened = new DisposableStack();
  for (const path of [file, fifo]) opened.use(removing(path));
  try {
    opened.use(jobserver.open(fifo));
    buildEnv.share(fifo);
  } catch (error) {
    buildEnv.warn(`Builds do not share their jobs, so more than --jobs may run: ${messageOf(error)}`);
  }
  const settings = { fifo: buildEnv.translate(fifo), slots: String(jobserver.size), tools: tools.join(" ") };
  createFile(file, assignVariables(settings) + FUNCTIONS);
  // On the same line, so that bash's line numbers stay those of the script.
  return await run(`. ${quote(buildEnv.translate(file))}; ${script}`);
}

/** Runs make or its like with a job flag among its arguments, within the slots of the jobserver. */
export function runParallel(
  buildEnv: BuildEnvironment,
  [tool, ...args]: string[],
  invocation: Invocation,
): Promise<void> {
  const script = `${tool} "$@"`;
  const how = { ...invocation, shown: [tool, ...args].map(quote).join(" ") };
  const runPlainly = (): Promise<void> => buildEnv.run([tool, ...args], how);
  if (!isFound("bash", { env: buildEnv.env })) return runPlainly();
  return shareJobs(
    buildEnv,
    script,
    (shared) => shared === script ? runPlainly() : buildEnv.run([...BASH, shared, tool, ...args], how),
  );
}
