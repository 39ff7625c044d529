import { type CallOptions, requireTexts } from "../../../core/api/calls.ts";
import { Namespaces } from "../../../core/capture/namespaces.ts";
import type { BuildContext } from "../../../core/context.ts";
import { blueprintFor } from "../../../core/dsl/resolve_alone.ts";
import { checkAborted, messageOf, RsError } from "../../../core/error.ts";
import { openFactStore } from "../../../core/operations/facts.ts";
import { openResolver } from "../../../core/operations/open_resolver.ts";
import { inParallel } from "../../../core/operations/test.ts";
import { blankCell } from "../../../core/testing/run_cell.ts";
import type { TestCell, TestReport } from "../../../core/testing/types.ts";
import { readText } from "../../../core/text.ts";
import { recentUploads } from "../catalog/recent.ts";
import { findPerl } from "../perl.ts";
import { requestAt } from "../release.ts";
import { parseSmokeList, smokeRequest } from "../reports/smoke_list.ts";
import { wasTested } from "../reports/tested.ts";
import { VOCABULARY } from "../reports/vocabulary.ts";
import { findRootPerl } from "../root_perl.ts";
import { getCpan } from "./get_cpan.ts";
import { prepareTester } from "./test_matrix.ts";

const UPLOADS = 100;
const TIMEOUT_SECONDS = 600;

/** The results of a smoke test. */
export interface SmokeReport extends TestReport {
  /** What had been tested before, each with its perl's path. */
  skipped: { distfile: string; perl: string }[];
}

/** Tests what has not been tested on each perl yet. Each result is stored as it comes, so a second run resumes. */
export async function smoke(given: BuildContext, options: CallOptions, words: unknown): Promise<SmokeReport> {
  const named = requireTexts(words);
  const context = { ...given, sandbox: !options.noSandbox, timeout: given.timeout ?? TIMEOUT_SECONDS };
  const listed = options.list === undefined ? [] : parseSmokeList(readText(options.list), options.list);
  const asked = [...named.map(smokeRequest), ...listed];
  if (context.sandbox && !context.dry) await demandSandbox();
  // A fault of the queue is no result of any distribution.
  if (context.queue && !context.dry) await (await import("../../../core/queue/fleet.ts")).Fleet.open(context);
  const requests = named.length > 0 || options.list !== undefined ? asked : await listUploads(context, options);
  const wanted = [...new Set([options.perl ?? findRootPerl(context.layout) ?? "perl"].flat())];
  const perls = wanted.map((perl) => findPerl(context.layout.home, perl));
  using store = openFactStore(context, { vocabulary: VOCABULARY }, context.dry ? "read" : "write");
  const report: SmokeReport = { ok: true, cells: [], skipped: [] };

  const tests: (() => Promise<TestCell[]>)[] = [];
  for (const perl of perls) {
    const own = { ...options, perl: perl.path };
    const test = await prepareTester(context, own);
    for (const [request, distfile] of await findDistfiles(context, own, requests)) {
      tests.push(async () => {
        checkAborted(context.signal);
        // Asked at the last moment, since another smoker may share the store.
        if (!distfile || context.force || !wasTested(store, distfile, perl)) {
          return await testSafely(context, test, request);
        }
        report.skipped.push({ distfile, perl: perl.path });
        return [];
      });
    }
  }
  report.cells = await inParallel(context, tests);
  return { ...report, ok: report.cells.every(({ ok }) => ok) };
}

async function demandSandbox(): Promise<void> {
  await new Namespaces().demandSandbox().catch((error) => {
    throw new RsError("unsupported", messageOf(error), {
      hint: "A smoke test runs strangers' code. On a machine that you can throw away, give --no-sandbox.",
    });
  });
}

/** perl itself, and Raku's modules, are uploaded to CPAN too. */
async function listUploads(context: BuildContext, options: CallOptions): Promise<string[]> {
  await using resolver = await openResolver(context, options);
  return (await recentUploads(getCpan(resolver).mirrors, UPLOADS))
    .filter(({ name, release }) => name !== "perl" && !release.includes("/Perl6/"))
    .map(({ release }) => `cpan:${release}`);
}

/** Each request with its distfile, where it has one. Of those that lead to the same release, the first is kept. */
async function findDistfiles(
  context: BuildContext,
  options: CallOptions,
  requests: string[],
): Promise<Map<string, string | undefined>> {
  await using resolver = await openResolver(context, options);
  const releases = new Map<string, string | undefined>();
  const seen = new Set<string>();
  for (const request of requests) {
    checkAborted(context.signal);
    // Its test will say what is wrong with one that cannot be resolved.
    const blueprint = await blueprintFor(resolver, request).catch(() => undefined);
    const distfile = blueprint?.notes.path && requestAt(blueprint.notes.path);
    if (!seen.has(distfile ?? request)) releases.set(request, distfile);
    seen.add(distfile ?? request);
  }
  return releases;
}

/** Whatever one distribution does, the others are tested. */
async function testSafely(
  context: BuildContext,
  test: (request: string) => Promise<TestCell[]>,
  request: string,
): Promise<TestCell[]> {
  try {
    return await test(request);
  } catch (error) {
    checkAborted(context.signal);
    return [{ ...blankCell(request), reason: messageOf(error), withheld: "it could not be tested here" }];
  }
}
