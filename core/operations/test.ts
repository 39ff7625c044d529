import type { BuildContext } from "../context.ts";
import { blueprintFor } from "../dsl/resolve_alone.ts";
import type { Resolver } from "../dsl/resolver.ts";
import type { Blueprint } from "../engine/blueprint.ts";
import { withTemporaryRoot } from "../engine/temporary_root.ts";
import { checkAborted, toRsError } from "../error.ts";
import { Semaphore } from "../semaphore.ts";
import { gradeCell } from "../testing/grade.ts";
import { prepareReportWriter } from "../testing/report_files.ts";
import { blankCell, runCell } from "../testing/run_cell.ts";
import type { TestCell, TestReport } from "../testing/types.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";
import type { PortableColumn } from "./test_remotely.ts";

/** How a provider's packages are tested. */
export interface TestMatrix {
  provider: string;
  /** The settings under each of which they are tested. */
  columns(context: BuildContext): Column[];
  /** Tests one of them in the resolver's root, and fills in its cell. */
  run(resolver: Resolver, blueprint: Blueprint, cell: TestCell): Promise<void>;
  /** Says in which column a request could not be resolved, as it may be in another. */
  unresolved(resolver: Resolver, cell: TestCell): void;
  /** Is given every result, as it comes. */
  record(context: BuildContext, cell: TestCell): void;
}

/** One column of a test's matrix. */
export interface Column {
  /** Tells its events from those of the others. */
  label?: string;
  options: ResolverOptions;
  /** What it asks of a worker. */
  toPortable?(): PortableColumn;
}

/** Tests each request in each column, in parallel. */
export async function test(
  context: BuildContext,
  options: ResolverOptions & { junit?: string; html?: string },
  requests: unknown[],
  matrix?: TestMatrix,
): Promise<TestReport> {
  const write = prepareReportWriter(context.dry ? {} : options);
  const columns = await prepareColumns(context, options, matrix);
  const cells = await inParallel(
    context,
    [...new Set(requests)].flatMap((request) => columns.map((testIn) => () => testIn(request))),
  );
  const report = { ok: cells.every(({ ok }) => ok), cells };
  write(report);
  return report;
}

/** For each column, a function that tests one request in it, on a worker or here, and records the result. */
export async function prepareColumns(
  context: BuildContext,
  options: ResolverOptions,
  matrix?: TestMatrix,
): Promise<((request: unknown) => Promise<TestCell[]>)[]> {
  const Remote = context.queue && !context.dry ? (await import("./test_remotely.ts")).RemoteColumn : undefined;
  const slots = new Semaphore(context.jobs);
  const columns: Column[] = matrix?.columns(context) ?? [{ options }];
  return columns.map(({ label, options, toPortable }, index) => {
    const own = labelled(context, label);
    const remote = Remote && new Remote(own, options, toPortable?.() ?? { files: [] });
    return async (request) => {
      let cell = await remote?.test(request, index === 0);
      if (cell === undefined) {
        cell = await slots.run(() => testCell({ ...own, queue: undefined }, options, matrix, request, index === 0));
      }
      if (cell && !context.dry) matrix?.record(context, cell);
      return cell ? [cell] : [];
    };
  });
}

/**
 * Runs `jobs` tests at a time, or queues them all. A failure is thrown only once all have ended, so that none is left
 * running.
 */
export async function inParallel(
  { jobs, queue }: BuildContext,
  tests: (() => Promise<TestCell[]>)[],
): Promise<TestCell[]> {
  const slots = new Semaphore(queue ? Infinity : jobs);
  const running = tests.map((test) => slots.run(test));
  await Promise.allSettled(running);
  return (await Promise.all(running)).flat();
}

/** A plain recipe is the same in all columns, so it is tested only in the `first`. */
async function testCell(
  outer: BuildContext,
  options: ResolverOptions,
  matrix: TestMatrix | undefined,
  request: unknown,
  first: boolean,
): Promise<TestCell | undefined> {
  checkAborted(outer.signal);
  const started = performance.now();
  const cell = blankCell(typeof request === "string" ? request : String(Object(request).name));
  using context = cleanRoom(outer);
  await using resolver = await openResolver(context, options);
  try {
    const blueprint = typeof request === "string"
      ? await blueprintFor(resolver, request)
      : await resolver.given(request);
    const own = matrix?.provider === blueprint.provider ? matrix : undefined;
    if (!own && !first) return;
    const { oid, name, version } = blueprint;
    if (outer.dry) return { ...cell, oid, name, version, ok: true, reason: "it is not run in a dry run" };
    await (own ? own.run(resolver, blueprint, cell) : runCell(context, resolver, blueprint, cell));
  } catch (thrown) {
    checkAborted(outer.signal);
    const error = toRsError(thrown, `test ${cell.request}`);
    // These would be the same in every cell.
    if (["usage", "missing-tool", "io"].includes(error.code)) throw error;
    if (typeof request === "string") matrix?.unresolved(resolver, cell);
    else if (!first) return;
    Object.assign(cell, gradeCell(cell, error));
  }
  return { ...cell, seconds: Math.round(performance.now() - started) / 1000 };
}

/** An empty root that goes with its scope, in which only the subject is tested. */
function cleanRoom(outer: BuildContext): BuildContext & Disposable {
  const flags = { test: false, dry: false, force: false, keepGoing: false, latest: false, keepBuildDeps: true };
  const keep = outer.keep === "all" ? "all" : "none";
  return withTemporaryRoot({ ...outer, ...flags, keep }, "clean-room", keep === "all");
}

/** The same oid is built once for each column, so events say for which. */
function labelled(context: BuildContext, label?: string): BuildContext {
  return {
    ...context,
    emit: (event) => context.emit("oid" in event && label ? { ...event, oid: `${event.oid} (${label})` } : event),
  };
}
