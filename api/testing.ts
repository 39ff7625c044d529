import { removeTree } from "../core/disk/files.ts";
import { BUILD_LOCK, newBuildFolder } from "../core/engine/home.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { Slots } from "../core/engine/slots.ts";
import { checkAborted, toRsError } from "../core/error.ts";
import { layoutOf } from "../core/layout.ts";
import { attempt } from "../core/pool/pool.ts";
import { ignoreTreeOf } from "../core/root/ignore.ts";
import { tryLock } from "../core/transaction/lock.ts";
import type { Cpan } from "../recipes/cpan/cpan.ts";
import { findPerl } from "../recipes/cpan/perl.ts";
import { testObserver } from "../recipes/cpan/test_observer.ts";
import { gradeOf } from "../recipes/trial/grade.ts";
import { reportWriter } from "../recipes/trial/report_files.ts";
import { blankCell, runTrial } from "../recipes/trial/trial.ts";
import type { TestCell, TestReport } from "../recipes/trial/types.ts";
import { keepResult } from "./facts.ts";
import { blueprintFor } from "./looking.ts";
import type { Options } from "./options.ts";
import { cpanOf, resolverOf } from "./providers.ts";

/** Tests each request on each perl, in parallel. `onCell` gets each result as soon as it is there. */
export async function test(
  context: BuildContext,
  options: Options,
  requests: unknown[],
  onCell?: (cell: TestCell) => void | Promise<void>,
): Promise<TestReport> {
  const write = reportWriter(options);
  const named = [options.perl ?? []].flat();
  const given = [...new Map(named.map((perl) => [findPerl(context.layout.home, perl).path, perl])).values()];
  const perls = given.length > 0 ? given : [undefined];
  const slots = new Slots(context.jobs);
  const settled = await Promise.allSettled(
    [...new Set(requests)].flatMap((request) =>
      perls.map((perl, index) =>
        slots.during(async () => {
          const cell = await testCell(
            labelled(context, perls.length > 1 ? perl : undefined),
            { ...options, perl, useSystem: false },
            request,
            index === 0,
          );
          if (cell) keepResult(context, cell);
          if (cell) await onCell?.(cell);
          return cell;
        })
      )
    ),
  );
  const cells = settled.flatMap((result) => {
    if (result.status === "rejected") throw result.reason;
    return result.value ?? [];
  });
  const report = { ok: cells.every(({ ok }) => ok), cells };
  write(report);
  return report;
}

/** A plain recipe has nothing to do with perls, so it is tested only in the `first` column. */
async function testCell(
  outer: BuildContext,
  options: Options,
  request: unknown,
  first: boolean,
): Promise<TestCell | undefined> {
  checkAborted(outer.signal);
  const started = performance.now();
  const cell = blankCell(typeof request === "string" ? request : String(Object(request).name));
  using room = cleanRoom(outer);
  await using resolver = resolverOf(room.context, options);
  const cpan = cpanOf(resolver);
  try {
    const blueprint = typeof request === "string"
      ? await blueprintFor(resolver, request)
      : await resolver.given(request);
    const ofCpan = blueprint.provider === "cpan";
    if (!ofCpan && !first) return;
    if (ofCpan) {
      cell.perl = perlOf(cpan);
      cell.distfile = blueprint.notes.path?.split("/").slice(2).join("/");
    }
    await runTrial(room.context, resolver, blueprint, cell, ofCpan ? testObserver(cpan) : undefined);
  } catch (thrown) {
    checkAborted(outer.signal);
    const error = toRsError(thrown, `test ${cell.request}`);
    // These would be the same in every cell.
    if (["usage", "missing-tool", "io"].includes(error.code)) throw error;
    // One perl may resolve a request that another cannot.
    if (typeof request === "string") cell.perl = attempt(() => perlOf(cpan));
    else if (!first) return;
    Object.assign(cell, gradeOf(cell, error));
  }
  return { ...cell, seconds: Math.round(performance.now() - started) / 1000 };
}

function perlOf({ perl: { path, version, archname, osname, osvers } }: Cpan): TestCell["perl"] {
  return { path, version, archname, osname, osvers };
}

/** An empty root that goes with its scope. Nothing outside it and core Perl is seen, and only the subject is tested. */
function cleanRoom(outer: BuildContext): { context: BuildContext } & Disposable {
  const folder = newBuildFolder(outer.compileIn, "clean-room");
  const lock = tryLock(`${folder}/${BUILD_LOCK}`);
  const layout = layoutOf({ root: `${folder}/root`, home: outer.layout.home });
  const flags = { test: false, dry: false, force: false, keepGoing: false, latest: false, keepBuildDeps: true };
  const context: BuildContext = {
    ...outer,
    ...flags,
    layout,
    ignore: ignoreTreeOf({}, "", layout, []),
    keep: outer.keep === "all" ? "all" : "none",
  };
  return {
    context,
    [Symbol.dispose](): void {
      using _lock = lock;
      if (outer.keep !== "all") removeTree(folder);
    },
  };
}

/** The same oid is built once for each perl, so events say for which. */
function labelled(context: BuildContext, perl?: string): BuildContext {
  return {
    ...context,
    emit: (event) => context.emit("oid" in event && perl ? { ...event, oid: `${event.oid} (${perl})` } : event),
  };
}
