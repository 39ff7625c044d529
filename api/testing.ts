import type { Blueprint } from "../core/engine/blueprint.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { Slots } from "../core/engine/slots.ts";
import { checkAborted, toRsError } from "../core/error.ts";
import type { Resolver } from "../recipes/resolver.ts";
import { gradeOf } from "../recipes/trial/grade.ts";
import { reportWriter } from "../recipes/trial/report_files.ts";
import { blankCell, runTrial } from "../recipes/trial/trial.ts";
import type { TestCell, TestReport } from "../recipes/trial/types.ts";
import { EXTENSIONS } from "./extensions.ts";
import { keepResult } from "./facts.ts";
import { blueprintFor } from "./looking.ts";
import type { Options } from "./options.ts";
import { resolverOf } from "./providers.ts";
import { inThrowawayRoot } from "./throwaway_root.ts";

/** How a provider's packages are tested. */
export interface Trials {
  provider: string;
  /** The settings under each of which they are tested. */
  columns(context: BuildContext, options: Options): Column[];
  /** Tests one of them in the resolver's root, and fills in its cell. */
  run(resolver: Resolver, blueprint: Blueprint, cell: TestCell): Promise<void>;
  /** Says in which column a request could not be resolved, as it may be in another. */
  unresolved(resolver: Resolver, cell: TestCell): void;
}

/** One column of a test's matrix. */
export interface Column {
  /** Tells its events from those of the others. */
  label?: string;
  options: Options;
}

/** Tests each request in each column, in parallel. */
export async function test(context: BuildContext, options: Options, requests: unknown[]): Promise<TestReport> {
  const write = reportWriter(context.dry ? {} : options);
  const trials = await Promise.all(EXTENSIONS.map((it) => it.trials()));
  const columns = trials.reduce<Column[]>(
    (columns, it) => columns.flatMap(({ options }) => it.columns(context, options)),
    [{ options }],
  );
  const cells = await inParallel(
    context,
    [...new Set(requests)].flatMap((request) =>
      columns.map(({ label, options }, index) => async () => {
        const cell = await testCell(labelled(context, label), options, trials, request, index === 0);
        if (cell && !context.dry) keepResult(context, cell);
        return cell ? [cell] : [];
      })
    ),
  );
  const report = { ok: cells.every(({ ok }) => ok), cells };
  write(report);
  return report;
}

/** Runs `jobs` tests at a time. A failure is thrown only once all have ended, so that none is left running. */
export async function inParallel({ jobs }: BuildContext, tests: (() => Promise<TestCell[]>)[]): Promise<TestCell[]> {
  const slots = new Slots(jobs);
  const running = tests.map((test) => slots.during(test));
  await Promise.allSettled(running);
  return (await Promise.all(running)).flat();
}

/** A plain recipe is the same in all columns, so it is tested only in the `first`. */
async function testCell(
  outer: BuildContext,
  options: Options,
  trials: Trials[],
  request: unknown,
  first: boolean,
): Promise<TestCell | undefined> {
  checkAborted(outer.signal);
  const started = performance.now();
  const cell = blankCell(typeof request === "string" ? request : String(Object(request).name));
  using context = cleanRoom(outer);
  await using resolver = resolverOf(context, options);
  try {
    const blueprint = typeof request === "string"
      ? await blueprintFor(resolver, request)
      : await resolver.given(request);
    const own = trials.find(({ provider }) => provider === blueprint.provider);
    if (!own && !first) return;
    const { oid, name, version } = blueprint;
    if (outer.dry) return { ...cell, oid, name, version, ok: true, reason: "it is not run in a dry run" };
    await (own ? own.run(resolver, blueprint, cell) : runTrial(context, resolver, blueprint, cell));
  } catch (thrown) {
    checkAborted(outer.signal);
    const error = toRsError(thrown, `test ${cell.request}`);
    // These would be the same in every cell.
    if (["usage", "missing-tool", "io"].includes(error.code)) throw error;
    if (typeof request === "string") trials.forEach((it) => it.unresolved(resolver, cell));
    else if (!first) return;
    Object.assign(cell, gradeOf(cell, error));
  }
  return { ...cell, seconds: Math.round(performance.now() - started) / 1000 };
}

/** An empty root that goes with its scope, in which only the subject is tested. */
function cleanRoom(outer: BuildContext): BuildContext & Disposable {
  const flags = { test: false, dry: false, force: false, keepGoing: false, latest: false, keepBuildDeps: true };
  const keep = outer.keep === "all" ? "all" : "none";
  return inThrowawayRoot({ ...outer, ...flags, keep }, "clean-room", keep === "all");
}

/** The same oid is built once for each column, so events say for which. */
function labelled(context: BuildContext, label?: string): BuildContext {
  return {
    ...context,
    emit: (event) => context.emit("oid" in event && label ? { ...event, oid: `${event.oid} (${label})` } : event),
  };
}
