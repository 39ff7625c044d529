import type { BuildContext } from "../context.ts";
import type { Blueprint, BuildSteps, RequestResolver } from "../engine/blueprint.ts";
import type { BuildEnvironment } from "../engine/build_environment.ts";
import { install } from "../engine/install.ts";
import { checkAborted, messageOf, type RsError, toRsError } from "../error.ts";
import type { RsEvent } from "../events.ts";
import { CommandFailed } from "../process/processes.ts";
import { gradeCell } from "./grade.ts";
import { isTap, readUnharnessed } from "./tap.ts";
import type { TestCell } from "./types.ts";

const KEPT_CHARACTERS = 2 ** 20;

/** What a provider can add to a test of one of its own packages. */
export interface Observer {
  /** Prepares a build, and returns what its test step needs in the environment. */
  attach(buildEnv: BuildEnvironment): Record<string, string>;
  /** Adds to the cell what is to be seen in the build folder and the root. It is called after each step. */
  observe(buildEnv: BuildEnvironment, cell: TestCell, failed: boolean): Promise<void>;
}

/** An empty result for one request on one perl, which is one cell of the report's table. */
export function blankCell(request: string): TestCell {
  const known = { request, oid: request, name: request, version: "", grade: "unknown", ok: false } as const;
  return { ...known, undeclared: [], seconds: 0, phases: [], files: [], prerequisites: [], toolchain: {}, depends: {} };
}

/** Builds and tests a blueprint in `context`'s root, which is empty, and fills in its cell. */
export async function runCell(
  context: BuildContext,
  providers: RequestResolver,
  blueprint: Blueprint,
  cell: TestCell,
  observer?: Observer,
): Promise<void> {
  const { oid, name, version } = blueprint;
  Object.assign(cell, { oid, name, version });

  /** The last step's output without its commands, since a script may spell out the TAP that it prints. */
  let printed = "";

  function emit(event: RsEvent): void {
    const phase = cell.phases.at(-1);
    if (event.type === "step" && event.oid === oid && event.step !== phase?.phase) {
      cell.phases.push({ phase: event.step, ok: true, output: "" });
      printed = "";
    }
    if (event.type === "output" && event.oid === oid && phase) {
      phase.output += event.text;
      if (!observer && !event.text.startsWith("$ ") && printed.length < 32 * KEPT_CHARACTERS) printed += event.text;
      // The end is where a failure shows.
      if (phase.output.length > 2 * KEPT_CHARACTERS) phase.output = phase.output.slice(-KEPT_CHARACTERS);
    }
    context.emit(event);
  }

  /** An error in the observer must not change the grade. */
  async function observe(buildEnv: BuildEnvironment, failed: boolean): Promise<void> {
    await observer?.observe(buildEnv, cell, failed).catch((error) => {
      if (!buildEnv.signal.aborted) {
        emit({ type: "warning", message: `${oid} has an incomplete result: ${messageOf(error)}` });
      }
    });
  }

  const subject: Blueprint = {
    ...blueprint,
    onCleanRoom: (depends) => void (cell.depends = depends),
    async plan(buildEnv): Promise<BuildSteps> {
      const { build, install, test } = await blueprint.plan(buildEnv);
      const env = observer?.attach(buildEnv);
      for (const step of test) step.env = { ...step.env, ...env };
      for (const step of [...build, ...test]) {
        const { run } = step;
        step.run = () =>
          run().then(
            () => observe(buildEnv, false),
            async (error) => (await observe(buildEnv, true), Promise.reject(error)),
          );
      }
      return { build, install, test };
    },
  };
  let failure: RsError | undefined;
  try {
    await install({ ...context, emit }, {
      command: `test ${oid}`,
      requests: [{ text: name, blueprint: subject }],
      providers,
    });
  } catch (error) {
    checkAborted(context.signal);
    failure = toRsError(error, `test ${oid}`);
  }
  const last = cell.phases.at(-1);
  if (failure && last) last.ok = false;
  if (!observer && last?.phase === "test" && isTap(printed)) {
    const exit = failure?.cause instanceof CommandFailed ? failure.cause.exit.code : Number(!!failure);
    cell.files.push(readUnharnessed("test", printed, exit));
  }
  Object.assign(cell, gradeCell(cell, failure));
}
