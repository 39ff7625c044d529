import type { BuildContext } from "../context.ts";
import { attempt, checkAborted, RsError } from "../error.ts";
import { trim, useHome } from "../fs/home.ts";
import { exists } from "../layout.ts";
import { isDirect, reachable, unreachable } from "../ledger/liveness.ts";
import { findBuild, isMoved, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import type { Outcome } from "../results.ts";
import { redactUrl } from "../secrets.ts";
import { summarize } from "../transaction/outcome.ts";
import { reading } from "../transaction/read.ts";
import { transact, type Transaction } from "../transaction/transaction.ts";
import type { Blueprint, Request, RequestResolver } from "./blueprint.ts";
import { Engine } from "./engine.ts";
import type { PendingPackage } from "./install_queue.ts";
import { warnOfMoved } from "./moved.ts";

/** What to install. */
export interface InstallOptions {
  /** For the history, and for those who wait on the lock. */
  command: string;
  requests: Request[];
  providers: RequestResolver;
  /** The one request that `compile` builds afresh, and stacks on what is there. */
  compiling?: Blueprint;
  /** The folder of a project of which `requests` are all that it now asks for. What it asked for before is let go. */
  project?: string;
  /** The root is the project's own, so what was installed in it by hand is let go too. */
  exclusive?: boolean;
  /** Installed packages whose files in the pool are known to be damaged. */
  lost?: string[];
  /** Optional dependencies of a package that the user asked for. They come after it, so they may need it in turn. */
  extras?(pkg: Package): Promise<string[]>;
  /** Has the last word on the root as it is about to be committed, and throws to refuse it. */
  approve?(store: Store): Promise<void>;
}

/** Installs requests with all that they need, as one transaction. */
export async function install(context: BuildContext, order: InstallOptions): Promise<Outcome> {
  if (context.dry) {
    const { dryRunInstall } = await import("./dry_run.ts");
    return await reading(context, (store) => dryRunInstall(context, store, order));
  }
  let built = new Map<string, PendingPackage>();
  const { outcome, failure } = await transact(context, order.command, async (transaction) => {
    const before = transaction.store.ledger.installed();
    refuseOtherTarget(context, before);
    using _home = useHome(context.layout.home);
    await using engine = new Engine(context, transaction, order.providers, order);
    built = engine.built;
    engine.restorer.giveUp(order.lost ?? []);
    engine.graph.command = { ...order, before, meetEarly: (...args) => engine.graph.meetEarly(...args) };
    const first = await engine.graph.request(order.requests);
    keepExtras(transaction, before);
    if (!engine.context.signal.aborted) await addExtras(engine, order, asNow(transaction.store, first));
    const mayBeStale = transaction.steps.length > 0 || before.some((pkg) => isMoved(pkg, context.layout.root));
    if (!engine.context.signal.aborted && mayBeStale) {
      const { converge } = await import("./converge.ts");
      await converge(
        engine,
        order.providers,
        before,
        first.flatMap((pkg) => pkg?.name ?? []),
      );
    }
    const met = asNow(transaction.store, first);
    checkAborted(context.signal);
    const failure = report(engine.graph.failures);
    if (failure && (engine.context.signal.aborted || !met.some(Boolean))) throw failure;
    if (order.project === undefined) markDirect(transaction, order.requests, met);
    else markProject(transaction, order.project, order.requests, met, !failure);
    if (order.exclusive && !failure) withdrawDirect(transaction);
    if (failure) revertUnwanted(engine, before, met.filter((pkg) => pkg !== undefined));
    release(transaction, before, context.keepBuildDeps);
    if (!context.force) await refuseBrokenEdges(engine, order.providers, before);
    await order.approve?.(transaction.store);
    warnOfMoved(context, transaction.store.ledger.installed());
    const { restored } = engine.restorer;
    return {
      outcome: { ...summarize(transaction, [...built.keys()]), ...restored.length > 0 && { restored } },
      failure,
    };
  }, { salvage: (transaction) => keepAsOrphans(transaction, [...built.values()]) }).finally(() => {
    // Only a build makes the caches grow, and a failure to trim them is no failure of the install.
    if (built.size > 0) attempt(() => trim(context.layout.home, context.cacheLimit));
  });
  if (!failure) return outcome;
  failure.details.outcome = outcome;
  throw failure;
}

function refuseOtherTarget({ target, layout }: BuildContext, installed: Package[]): void {
  const other = target && installed.find((pkg) => (findBuild(pkg)?.target ?? target) !== target);
  if (!other) return;
  throw new RsError(
    "conflict",
    `${layout.root} has ${other.oid} for ${findBuild(other)?.target}, so it cannot be for ${target}`,
    {
      hint: "Give each target a root of its own.",
    },
  );
}

/** The first cause, carrying the others. What was only stopped by them is left out. */
function report(failures: Set<RsError>): RsError | undefined {
  const [first, ...others] = [...failures].filter((error, index) => index === 0 || error.code !== "aborted");
  if (first && others.length > 0) first.details.others = others;
  return first;
}

/** What met a request may have been replaced since, for the sake of another. */
function asNow({ ledger }: Store, met: (Package | undefined)[]): (Package | undefined)[] {
  return met.map((pkg) => pkg && (ledger.find(pkg.oid)?.installed ? ledger.find(pkg.oid) : ledger.named(pkg.name)[0]));
}

/** A new version inherits the optional dependencies that were added to the old one after its build. */
function keepExtras(transaction: Transaction, before: Package[]): void {
  const { ledger } = transaction.store;
  for (const { name, needs, build } of before) {
    const [pkg] = ledger.named(name);
    if (!build || !pkg || pkg.build?.provider !== build.provider) continue;
    const extras = needs.filter((need) => ![...build.against, ...pkg.needs].some((it) => it.request === need.request));
    if (extras.length > 0) transaction.record({ ...pkg, needs: [...pkg.needs, ...extras] });
  }
}

async function addExtras(
  { graph, store, transaction }: Engine,
  order: InstallOptions,
  met: (Package | undefined)[],
): Promise<void> {
  await Promise.all(
    met.filter((pkg) => pkg !== undefined).map(async (asked) => {
      const texts = await order.extras?.(asked) ?? [];
      const extras = texts.length > 0 ? await graph.request(texts.map((text) => ({ text })), asked) : [];
      const pkg = store.ledger.find(asked.oid);
      const needs = extras.flatMap((extra, index) => extra ? { request: texts[index], name: extra.name } : [])
        .filter(({ request }) => !pkg?.needs.some((need) => need.request === request));
      if (pkg && needs.length > 0) transaction.record({ ...pkg, needs: [...pkg.needs, ...needs] });
    }),
  );
}

/** A new version must still be one that the user, and the packages which need it, accept. */
async function refuseBrokenEdges(
  { store, graph }: Engine,
  providers: RequestResolver,
  before: Package[],
): Promise<void> {
  const now = store.ledger.installed();
  const replaced = new Set(before.filter(({ oid }) => !store.ledger.find(oid)?.installed).map(({ name }) => name))
    .union(graph.superseded);
  for (const pkg of now) {
    const { name, oid, direct } = pkg;
    if (direct !== undefined && replaced.has(name) && !await providers.isMet({ request: direct, name }, store)) {
      throw new RsError("conflict", `${name} was asked for as ${direct}, which ${oid} is not`, {
        hint: `Ask for ${oid} too, or give --force.`,
      });
    }
    for (const { folder, request } of replaced.has(name) ? pkg.projects ?? [] : []) {
      if (await providers.isMet({ request, name }, store)) continue;
      throw new RsError("conflict", `The project ${folder} asks for ${request}, which ${oid} is not`, {
        hint: "Change what it asks for, give it a root of its own, or give --force.",
      });
    }
    for (const need of pkg.needs.filter(({ name }) => replaced.has(name))) {
      if (await providers.isMet(need, store)) continue;
      throw new RsError(
        "conflict",
        `${pkg.oid} needs ${need.request}, which ${store.ledger.named(need.name)[0]?.oid} is not`,
        {
          hint: `Uninstall or upgrade ${pkg.name} too, or give --force.`,
        },
      );
    }
  }
}

function markDirect(transaction: Transaction, requests: Request[], met: (Package | undefined)[]): void {
  for (const [index, { text, indirect }] of requests.entries()) {
    const pkg = met[index] && transaction.store.ledger.find(met[index].oid);
    if (indirect || !pkg?.installed || pkg.origin !== "install" || pkg.direct === redactUrl(text)) continue;
    transaction.record({ ...pkg, direct: text });
  }
}

/** After a failure it is not known what the failed requests stand for, so nothing is let go. */
function markProject(
  transaction: Transaction,
  folder: string,
  requests: Request[],
  met: (Package | undefined)[],
  whole: boolean,
): void {
  for (const pkg of transaction.store.ledger.installed()) {
    const asked = requests.flatMap(({ text, indirect }, index) =>
      !indirect && met[index]?.oid === pkg.oid ? { folder, request: redactUrl(text) } : []
    );
    const others = (pkg.projects ?? []).filter((mark) => mark.folder !== folder);
    const own = (pkg.projects ?? []).filter((mark) => mark.folder === folder);
    if (JSON.stringify(own) === JSON.stringify(asked) || asked.length === 0 && !whole) continue;
    const projects = [...others, ...asked];
    transaction.record({ ...pkg, projects: projects.length > 0 ? projects : undefined });
  }
}

function withdrawDirect(transaction: Transaction): void {
  for (const pkg of transaction.store.ledger.installed()) {
    if (pkg.direct !== undefined) transaction.record({ ...pkg, direct: undefined });
  }
}

/** With `--keep-going`, takes back all that was done only for the requests that failed. */
function revertUnwanted({ transaction, graph }: Engine, before: Package[], succeeded: Package[]): void {
  const now = transaction.store.ledger.installed();
  const wanted = new Set([...reachable(now, succeeded)].map((pkg) => pkg.name));
  // One that failed its test is in the root by now, and what was there already may lead to it.
  for (const [name, node] of graph.nodes) if (node.failed) wanted.delete(name);
  const absentFrom = (list: Package[]) => (pkg: Package): boolean =>
    !wanted.has(pkg.name) && !list.some(({ oid, digest }) => oid === pkg.oid && digest === pkg.digest);
  transaction.apply({ leaving: now.filter(absentFrom(before)), arriving: before.filter(absentFrom(now)) });
}

/** Takes out what nothing needs any more. Build dependencies that an earlier command was told to keep stay. */
function release(transaction: Transaction, before: Package[], keepBuildDeps: boolean): void {
  const now = transaction.store.ledger.installed();
  const [idle, known] = [unreachable(before), before].map((list) => new Set(list.map((pkg) => pkg.name)));
  const kept = now.filter((pkg) => isDirect(pkg) || idle.has(pkg.name) || keepBuildDeps && !known.has(pkg.name));
  const live = reachable(now, kept);
  transaction.apply({ leaving: now.filter((pkg) => !live.has(pkg)), arriving: [] });
}

/** After a rollback, what was built waits in the pool. A package that has its oid already is left as it is. */
function keepAsOrphans(transaction: Transaction, built: PendingPackage[]): void {
  const { ledger, pool } = transaction.store;
  for (const pending of built) {
    const known = ledger.find(pending.oid);
    if (pending.origin !== "install" || known?.installed || !known && exists(pool.currentPath(pending.oid))) continue;
    transaction.record({ ...pending, installed: false, time: Date.now(), layers: [] });
  }
}
