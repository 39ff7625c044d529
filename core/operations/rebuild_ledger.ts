// A lost ledger is made anew from the package files in the pool:
//
// - A package counts as installed if files of it lie in the root as it has them, beyond those that a better match explains.
// - Where two have one path, the one whose content is there goes on top.
// - The spare records tell the rest. Without them, the build cache tells a package's edges, and what nothing needs becomes direct.
// - A covered file finds its path again by the hash in its name. One that does not is handed to the user.
//
// No file in the root is written.

import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder, listIfFolder } from "../fs/files.ts";
import { topRank } from "../ledger/ledger.ts";
import type { Package } from "../ledger/records.ts";
import { readSpareRecords } from "../ledger/spare_records.ts";
import type { Store } from "../ledger/store.ts";
import { ObservationStore } from "../observe/observations.ts";
import { splitOid } from "../oid.ts";
import { childOf } from "../paths.ts";
import { hasContent } from "../pool/entry.ts";
import type { Manifest } from "../pool/manifest.ts";
import { readManifest } from "../pool/package_reader.ts";
import { BuildCache, type CachedBuild } from "../share/build_cache.ts";
import type { Transaction } from "../transaction/transaction.ts";
import { describeClaim, hashPath } from "../transaction/unowned.ts";

/** A package file, and how it compares with the root. */
interface Candidate {
  pkg: Package;
  /** Its paths, but for folders. */
  paths: string[];
  /** Those of them at which the root has just what it has. */
  matching: Set<string>;
  /** `pkg` is its spare record, and so says whether it was installed. */
  isKnown: boolean;
}

/** Records all that the pool and the root can tell. */
export function rebuildLedger(transaction: Transaction): void {
  const { store, store: { ledger, context } } = transaction;
  const candidates = readCandidates(store);
  const present = stack(selectPresent(candidates));
  const needed = new Set(present.flatMap(({ pkg }) => pkg.needs.map(({ name }) => name)));
  for (const { pkg, isKnown } of present) {
    const direct = isKnown ? pkg.direct : pkg.origin === "install" && !needed.has(pkg.name) ? pkg.name : undefined;
    const layers = pkg.layers.map((layer) => ({ ...layer, rank: ledger.nextRank() }));
    transaction.apply({ leaving: [], arriving: [{ ...pkg, direct, layers }], soft: true });
  }
  for (const { pkg } of candidates) {
    if (!ledger.find(pkg.oid) && pkg.origin === "install") ledger.put({ ...pkg, installed: false });
  }
  recoverKept(transaction, present.flatMap(({ paths }) => paths));
  // An undo would forget every package again.
  transaction.steps.length = 0;
  transaction.alwaysInHistory = true;
  const message =
    `The ledger is rebuilt, with ${present.length} of the pool's ${candidates.length} packages in the root. ` +
    `The history is lost${
      present.every(({ isKnown }) => isKnown) ? "" : ", and what no package needs counts as asked for"
    }`;
  context.emit({ type: "warning", message });
}

function readCandidates(store: Store): Candidate[] {
  const { pool, layout, context } = store;
  const files = listIfFolder(pool.folder).filter(({ name }) => name.endsWith(".rs"));
  const [cached, records] = [readCache(new BuildCache(layout)), readSpareRecords(store)];
  return files.sort((a, b) => a.mtime - b.mtime).flatMap(({ name, mtime }) => {
    const oid = name.slice(0, -".rs".length);
    const manifest = attempt(() => readManifest(pool.currentPath(oid)));
    if (!manifest) {
      return context.emit({ type: "warning", message: `${pool.currentPath(oid)} is damaged, and is left out` }), [];
    }
    const built = cached.get(`${oid}@${manifest.digest}`);
    if (built?.observations) new ObservationStore(layout).put(built.observations);
    const entries = [...manifest.entries].filter(({ kind }) => kind !== "folder");
    const matching = entries.filter((entry) => {
      const file = childOf(layout.root, entry.path);
      const stat = disk.lstat(file);
      return stat && (entry.fragment !== undefined || attempt(() => hasContent(file, stat, entry)));
    });
    const known = records.find((it) => it.oid === oid && it.digest === manifest.digest);
    const pkg = known ?? describePackage(oid, manifest, mtime, built);
    return {
      pkg,
      paths: entries.map(({ path }) => path),
      matching: new Set(matching.map(({ path }) => path)),
      isKnown: !!known,
    };
  });
}

/** A build that the cache does not know may be the only copy, so it counts as having come from `patch`. */
function describePackage(oid: string, { digest, about }: Manifest, time: number, built?: CachedBuild): Package {
  const { name, version } = built ?? splitOid(oid);
  const origin = built ? "install" : about.prefix === undefined ? "diff" : "patch";
  return {
    oid,
    name,
    version,
    digest,
    origin,
    time,
    installed: false,
    layers: [{ rank: 0 }],
    needs: built?.needs ?? [],
    build: built?.build,
  };
}

function readCache(cache: BuildCache): Map<string, CachedBuild> {
  const keys = listIfFolder(cache.folder).map(({ name }) => name);
  return new Map(keys.flatMap((key) => cache.find(key)).map((built) => [`${built.oid}@${built.digest}`, built]));
}

/** The best matches go first, so that a removed package is not taken for present because of files that it has in common. */
function selectPresent(candidates: Candidate[]): Candidate[] {
  const share = ({ matching, paths }: Candidate): number => matching.size / Math.max(paths.length, 1);
  const chosen = new Set(candidates.filter(({ pkg, isKnown }) => isKnown && pkg.installed));
  const explained = new Set(chosen.values().flatMap(({ matching }) => matching));
  const isTaken = ({ pkg }: Candidate): boolean =>
    pkg.origin !== "diff" && chosen.values().some((it) => it.pkg.name === pkg.name && it.pkg.origin !== "diff");
  for (
    const candidate of candidates.toReversed().sort((a, b) => share(b) - share(a) || b.matching.size - a.matching.size)
  ) {
    if (candidate.isKnown || isTaken(candidate) || candidate.matching.isSubsetOf(explained)) continue;
    chosen.add(candidate);
    for (const path of candidate.matching) explained.add(path);
  }
  // A dependency may have no file that shows: none at all, or only covered ones.
  for (const { pkg: { needs } } of chosen) {
    for (const { name } of needs) {
      const dependency = candidates.findLast((it) => it.pkg.name === name);
      if (dependency && !isTaken(dependency)) chosen.add(dependency);
    }
  }
  return candidates.filter((candidate) => chosen.has(candidate)).sort((a, b) => topRank(a.pkg) - topRank(b.pkg));
}

/** Orders packages from the bottom up, so that each lies above those whose files it covers. */
function stack(present: Candidate[]): Candidate[] {
  const covered = new Map<string, Candidate[]>();
  for (const it of present) {
    for (const path of it.paths) if (!it.matching.has(path)) covered.getOrInsert(path, []).push(it);
  }
  const [entered, ordered] = [new Set<Candidate>(), new Array<Candidate>()];
  function visit(candidate: Candidate): void {
    if (entered.has(candidate)) return;
    entered.add(candidate);
    for (const path of candidate.matching) covered.get(path)?.forEach(visit);
    ordered.push(candidate);
  }
  present.forEach(visit);
  return ordered;
}

function recoverKept(transaction: Transaction, paths: string[]): void {
  const { layout, ledger: { claims } } = transaction.store;
  const folder = `${layout.state}/kept`;
  if (!isFolder(folder)) return;
  const byHash = new Map(paths.map((path) => [hashPath(path), path]));
  for (const kept of disk.list(folder)) {
    const [file, path] = [`${folder}/${kept.name}`, byHash.get(kept.name.split(".")[1])];
    if (path !== undefined && claims.stack(path)[0]?.rank > 0) {
      claims.put({ ...describeClaim(path, kept, file), source: kept.name });
    } else {
      transaction.save(file, `covered/${kept.name}`);
      transaction.note({ type: "delete", file: `kept/${kept.name}` });
    }
  }
}
