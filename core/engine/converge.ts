// Once every request is met, the root may still differ from what building one package at a time would have given:
//
// - a package may have been built against one that has been replaced since;
// - a package that was asked for may hold the path from which the root has been moved;
// - builds run side by side, so one may have missed a file that an earlier request brings, or seen a later one's;
// - packages that share a path may have come in another order.
//
// Each is mended here, in the same transaction. A package that is built again can make others stale, so this repeats.

import { attempt, RsError } from "../error.ts";
import { realPath } from "../layout.ts";
import { topRank } from "../ledger/ledger.ts";
import { isDirect, reachable, unreachable } from "../ledger/liveness.ts";
import { findBuild, isMoved, type Package } from "../ledger/records.ts";
import { findDependencyChange, findRootChange } from "../observe/check.ts";
import { isLibraryName, type Link, LinkChecker } from "../observe/linkage.ts";
import type { Sight } from "../observe/root_view.ts";
import { childOf, nameOf, within } from "../paths.ts";
import { redactUrl } from "../secrets.ts";
import type { Blueprint, RequestResolver } from "./blueprint.ts";
import type { Engine } from "./engine.ts";
import type { Perspective } from "./freshness.ts";
import { packageIdentity } from "./keys.ts";

/** A package that has to be built again. */
interface Stale {
  pkg: Package;
  reason: string;
  perspective?: Perspective;
  /** It was like this before the command, which therefore goes on even if it cannot be built. */
  inherited?: boolean;
  /** It links a library that has changed. */
  linked?: boolean;
  /** The recipe that this command has for it is itself out of date. */
  displaced?: boolean;
  /** What has changed is only another build of the same recipe. */
  renewed?: boolean;
}

/** Builds again what has gone stale during a command. `requested` are the names that met its requests, in order. */
export async function converge(
  engine: Engine,
  providers: RequestResolver,
  before: Package[],
  requested: string[],
): Promise<void> {
  const { context, graph, store, transaction } = engine;
  const failures = graph.failures.size;
  const [checked, tolerated] = [new Set<string>(), new Set<string>()];
  for (let round = 0; graph.failures.size === failures; round++) {
    const isChanged = transaction.steps.length > 0;
    const stale = [
      ...isChanged ? findDisplaced(engine, providers, before, requested) : [],
      ...isChanged ? findStaleDependents(engine, providers, before) : [],
      ...isChanged ? findMistimed(engine, before, requested, checked) : [],
      ...findMoved(engine, requested),
    ]
      .filter(({ pkg }, index, all) => !tolerated.has(pkg.oid) && all.findIndex((it) => it.pkg === pkg) === index);
    if (stale.length === 0) return orderOverlaps(engine, requested);
    if (round > store.ledger.installed().length) {
      const asks = stale[0].pkg.needs.map(({ request }) => request).join(", ");
      throw new RsError("cycle", `${stale[0].pkg.oid} would be built again without end, because ${stale[0].reason}`, {
        hint: `It needs ${asks}. Another package may need a version that this rules out.`,
      });
    }
    const targets: { blueprint: Blueprint; perspective?: Perspective }[] = [];
    for (const { pkg, reason, perspective, inherited, linked, displaced, renewed } of stale) {
      // Such a package, a compiler above all, may need the machine's tools.
      if (renewed && context.chroot && !findBuild(pkg)?.chroot) {
        tolerated.add(pkg.oid);
        const message = `${pkg.oid} stays as it was built outside the root, though ${reason}. ` +
          `To renew it, run rs install --rebuild ${pkg.name}`;
        context.emit({ type: "warning", message });
        continue;
      }
      const own = graph.nodes.get(pkg.name)?.target;
      const blueprint = own && !("digest" in own) && own !== engine.compiling && !displaced
        ? own
        : await providers.findRecipe(pkg, store);
      const mayBreak = (): boolean => linked || isAffected(engine, pkg);
      // Another version than the one that is there is taken only where that one would break.
      if (blueprint && (blueprint.oid === pkg.oid || mayBreak())) targets.push({ blueprint, perspective });
      else if (perspective || inherited || !mayBreak()) tolerated.add(pkg.oid);
      else if (context.force) {
        tolerated.add(pkg.oid);
        context.emit({ type: "warning", message: `${pkg.oid} may no longer work, because ${reason}` });
      } else {
        const why = pkg.origin === "install" ? "its recipe is not to be had" : `it came from rs ${pkg.origin}`;
        throw new RsError("needed", `${pkg.oid} would have to be built again, because ${reason}, but ${why}`, {
          hint: `Install it in the same command, remove it first, or give --force.`,
        });
      }
    }
    await graph.redo(targets);
    // Without these, what stays would not work, so not even `--keep-going` commits.
    if (graph.failures.size > failures) engine.halt();
  }
}

function findMoved({ store: { ledger, layout } }: Engine, requested: string[]): Stale[] {
  const installed = ledger.installed();
  if (!installed.some((pkg) => isMoved(pkg, layout.root))) return [];
  return [...reachable(installed, requested.flatMap((name) => ledger.named(name)))]
    .filter((pkg) => isMoved(pkg, layout.root))
    .map((pkg) => ({ pkg, reason: `its files hold the path ${findBuild(pkg)?.root}`, inherited: true }));
}

/** The packages that a provider wants built again. What is about to be released counts on neither side. */
function findDisplaced(engine: Engine, providers: RequestResolver, before: Package[], requested: string[]): Stale[] {
  const { store, transaction, context } = engine;
  const installed = store.ledger.installed();
  const kept = new Set([...requested, ...unreachable(before).map(({ name }) => name)]);
  const live = reachable(
    installed,
    installed.filter((it) => context.keepBuildDeps || isDirect(it) || kept.has(it.name)),
  );
  const displaced = providers.findDisplaced?.(store, [...live].filter(({ batch }) => batch === transaction.id)) ?? [];
  return displaced.filter(({ pkg }) => live.has(pkg))
    .map(({ pkg, reason, breaks }) => ({ pkg, reason, linked: breaks, displaced: true }));
}

/** The packages that were built against one that this command has replaced. */
function findStaleDependents(engine: Engine, providers: RequestResolver, before: Package[]): Stale[] {
  const { store: { ledger }, transaction } = engine;
  const installed = ledger.installed();
  const arrived = new Map(installed.filter(({ batch }) => batch === transaction.id).map((pkg) => [pkg.name, pkg]));
  const gone = before.filter((old) =>
    arrived.has(old.name) && ledger.find(old.oid)?.digest !== old.digest || !ledger.find(old.oid)?.installed
  );
  const libraries = findChangedLibraries(engine, gone);
  const isRenewed = ({ name }: Package): boolean => {
    const recipe = arrived.get(name)?.build?.recipe;
    return recipe !== undefined && before.some((old) => old.name === name && old.build?.recipe === recipe);
  };
  return installed.flatMap((pkg): Stale[] => {
    const link = libraries.size > 0 && pkg.batch !== transaction.id ? findLink(engine, pkg, libraries) : undefined;
    if (link) {
      const reason = `its ${link.path} needs ${link.library}, which ${link.found ? "has changed" : "is gone"}`;
      return [{ pkg, reason, linked: true, renewed: !!link.found && gone.every(isRenewed) }];
    }
    const build = findBuild(pkg);
    const changed = pkg.needs.flatMap(({ name, request }) => {
      const [dependency, input] = [arrived.get(name), build?.against.find((it) => redactUrl(it.request) === request)];
      // In a cycle, one of the two has to have been built against the other's predecessor.
      if (!dependency || !input || reachable(installed, [dependency]).has(pkg)) return [];
      // One that took another's place may have done so while this package was being built.
      if (topRank(dependency) <= topRank(pkg) && !engine.graph.superseded.has(name)) return [];
      const isOther = input.identity !== packageIdentity(dependency) && !providers.bindsLate(pkg, dependency);
      return isOther || engine.freshness.findChangedDependencyFile({ ...pkg, build: build! }) ? dependency : [];
    });
    const renewed = changed.every(isRenewed);
    return changed.slice(0, 1).map(({ name }) => ({ pkg, reason: `its dependency ${name} has changed`, renewed }));
  });
}

/** Whether a file of its dependencies that a package's build read has changed, or a library has gone. */
function isAffected({ freshness, store }: Engine, pkg: Package): boolean {
  const build = findBuild(pkg);
  const observations = build && freshness.read({ build });
  if (!observations) return true;
  return findDependencyChange(observations, freshness.view(pkg.name)) !== undefined ||
    new LinkChecker(store.layout).check(store.ledger.claims.each(pkg.oid)).some(({ found }) => !found);
}

/** The names of the shared libraries that some packages had, where the root now has other content under them or none. */
function findChangedLibraries({ store: { pool, layout, ledger } }: Engine, gone: Package[]): Set<string> {
  const entries = gone.values().flatMap((pkg) => attempt(() => pool.locate(pkg))?.manifest.entries ?? [])
    .filter(({ path }) => isLibraryName(path)).toArray();
  const hashes = new Set(entries.flatMap(({ sha256 }) => sha256 ?? []));
  const isSame = (path: string): boolean =>
    hashes.has(
      ledger.claims.stack(within(layout.root, realPath(childOf(layout.root, path))) ?? path).at(-1)?.sha256 ?? "",
    );
  return new Set(entries.filter(({ path }) => !isSame(path)).map(({ path }) => nameOf(path)));
}

/** A `diff` may be a whole system, so for one only a library that is gone counts. */
function findLink(
  { store: { layout, ledger } }: Engine,
  { oid, origin, base }: Package,
  libraries: Set<string>,
): Link | undefined {
  const isFromRoot = (found: string): boolean => {
    const path = within(layout.root, found);
    return (origin !== "diff" || !!base) && path !== undefined && ledger.claims.stack(path).at(-1)?.owner !== oid;
  };
  return new LinkChecker(layout).check(ledger.claims.each(oid)).find(({ path, found, library }) =>
    // What is read at a covered path is another package's file.
    libraries.has(library) && (!found || isFromRoot(found)) && ledger.claims.stack(path).at(-1)?.owner === oid
  );
}

/** This command's packages that saw another root than they would have, had its requests been met in turn. */
function findMistimed(engine: Engine, before: Package[], requested: string[], checked: Set<string>): Stale[] {
  const { store: { ledger }, transaction, freshness } = engine;
  const installed = ledger.installed();
  const turns = findTurns(installed, requested);
  const old = new Set(before.map(({ name }) => name));
  const isNew = (pkg?: Package): pkg is Package => pkg?.batch === transaction.id && !old.has(pkg.name);
  return installed.flatMap((pkg): Stale[] => {
    const turn = turns.get(pkg.name);
    if (pkg.batch !== transaction.id || turn === undefined || !pkg.build || checked.has(pkg.name)) return [];
    checked.add(pkg.name);
    const observations = freshness.read({ build: pkg.build });
    const hides = (other: Package): boolean => isNew(other) && (turns.get(other.name) ?? -1) > turn;
    // Among the dependencies of one request, any order is as good as another.
    const isSibling = ({ owner }: Sight): boolean => isNew(owner) && (turns.get(owner.name) ?? turn) === turn;
    const perspective = { hides, excuses: isSibling };
    // What was built here saw what it saw, so only another request's package can have come at the wrong time.
    const isOfOtherRequest = (path: string): boolean =>
      ledger.claims.stack(path).some(({ owner }) => {
        const other = ledger.find(owner);
        return isNew(other) && (turns.get(other.name) ?? turn) !== turn;
      });
    const excuses = (sight: Sight, path: string): boolean =>
      isSibling(sight) || engine.built.has(pkg.oid) && !isOfOtherRequest(path);
    const view = freshness.view(pkg.name, hides);
    const reason = observations &&
      findRootChange(observations, { view, salt: pkg.oid, excuses, isArriving: false });
    return reason ? [{ pkg, reason, perspective }] : [];
  });
}

/** For each name, the index of the first request that needs it. Dependencies come before what needs them. */
function findTurns(installed: Package[], requested: string[]): Map<string, number> {
  const byName = new Map(installed.toReversed().map((pkg) => [pkg.name, pkg]));
  const [turns, entered] = [new Map<string, number>(), new Set<string>()];
  function visit(name: string, turn: number): void {
    if (entered.has(name)) return;
    entered.add(name);
    for (const needed of byName.get(name)?.needs.map((need) => need.name).sort() ?? []) visit(needed, turn);
    turns.set(name, turn);
  }
  requested.forEach(visit);
  return turns;
}

/** Stacks this command's packages that share a file in the order of its requests. */
function orderOverlaps({ store: { ledger }, transaction }: Engine, requested: string[]): void {
  const installed = ledger.installed();
  const arrived = installed.filter(({ batch, layers }) => batch === transaction.id && layers.length === 1);
  if (arrived.length < 2) return;
  const order = [...findTurns(installed, requested).keys()];
  const place = new Map(arrived.map(({ oid, name }) => [oid, order.indexOf(name)]));
  const stacks = ledger.claims.overlaps([...place.keys()]).map((owners) =>
    owners.filter((oid) => place.get(oid)! >= 0)
  );
  if (
    stacks.every((owners) =>
      owners.every((oid, index) => index === 0 || place.get(owners[index - 1])! < place.get(oid)!)
    )
  ) return;
  const arriving = arrived.filter(({ oid }) => stacks.flat().includes(oid)).sort((a, b) =>
    place.get(a.oid)! - place.get(b.oid)!
  )
    .map((pkg) => ({ ...pkg, layers: [{ rank: ledger.nextRank() }] }));
  // The move reports anew which of them covers which.
  transaction.covered = transaction.covered.filter(({ by, from }) => !place.has(by) || !place.has(from ?? ""));
  transaction.apply({ leaving: [], arriving });
}
