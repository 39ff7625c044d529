import type { Blueprint, Providers, Steps } from "../../core/engine/blueprint.ts";
import { install } from "../../core/commands/install.ts";
import type { BuildContext } from "../../core/engine/settings.ts";
import { CommandFailed, type Site } from "../../core/engine/site.ts";
import { checkAborted, messageOf, type RsError, toRsError } from "../../core/error.ts";
import type { RsEvent } from "../../core/events.ts";
import { gradeOf } from "./grade.ts";
import { isTap, readUnharnessed } from "./tap.ts";
import type { TestCell } from "./types.ts";

const KEPT_CHARACTERS = 2 ** 20;

/** What a provider can add to a test of one of its own packages. */
export interface Observer {
  /** Prepares a build, and returns what its test step needs in the environment. */
  attach(site: Site): Record<string, string>;
  /** Adds to the cell what is to be seen in the build folder and the root. It is called after each step. */
  observe(site: Site, cell: TestCell, failed: boolean): Promise<void>;
}

/** A cell of which nothing is known yet. */
export function blankCell(request: string): TestCell {
  const known = { request, oid: request, name: request, version: "", grade: "unknown", ok: false } as const;
  return { ...known, undeclared: [], seconds: 0, phases: [], files: [], prerequisites: [], toolchain: {}, depends: {} };
}

/** Builds and tests a blueprint in `context`'s root, which is empty, and fills in its cell. */
export async function runTrial(
  context: BuildContext,
  providers: Providers,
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

  /** A failure to look must not change the grade. */
  async function observe(site: Site, failed: boolean): Promise<void> {
    await observer?.observe(site, cell, failed).catch((error) => {
      if (!site.signal.aborted) {
        emit({ type: "warning", message: `${oid} has an incomplete result: ${messageOf(error)}` });
      }
    });
  }

  const subject: Blueprint = {
    ...blueprint,
    onTrial: (depends) => void (cell.depends = depends),
    async plan(site): Promise<Steps> {
      const { build, install, test } = await blueprint.plan(site);
      const env = observer?.attach(site);
      for (const step of test) step.env = { ...step.env, ...env };
      for (const step of [...build, ...test]) {
        const { run } = step;
        step.run = () =>
          run().then(() => observe(site, false), async (error) => (await observe(site, true), Promise.reject(error)));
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
  Object.assign(cell, gradeOf(cell, failure));
}
