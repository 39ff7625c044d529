import { RsError, toRsError } from "../error.ts";
import type { Layer } from "../ledger/records.ts";
import { checkOid } from "../oid.ts";
import { ancestorsOf } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";
import { BinaryReader, malformed } from "./binary.ts";
import { type Item, readTree } from "./tree.ts";

/** What an App::rs database says of one package. */
export interface PackageRecord {
  oid: string;
  /** When it last took a path, in milliseconds since the epoch. */
  time: number;
  /** The rank of that moment, which is its place in the list of packages. */
  rank: number;
  /** `entry` describes the current owner's version, so it is this package's only where `current`. */
  paths: Map<string, { entry: FileEntry; rank: number; current: boolean }>;
}

/** A package taking paths in one second. App::rs keeps no finer order, but tells each path's current owner. */
interface OwnershipChange {
  oid: string;
  time: number;
  /** Changes of the same second that it is known to cover. */
  covers: Set<OwnershipChange>;
  rank: number;
}

/** Reads who owns what, less the paths to `skip`. Ranks start at 1, and the packages come oldest first. */
export function readDatabase(file: string, skip: (path: string) => boolean): PackageRecord[] {
  try {
    using reader = new BinaryReader(file);
    return groupByPackage(readTree(reader).filter(({ entry, special }) => !special && !skip(entry.path)));
  } catch (error) {
    if (!(error instanceof RsError)) throw toRsError(error, `read ${file}`);
    const code = error.code === "limit" ? "limit" : "bad-input";
    throw new RsError(code, `Cannot read the App::rs database ${file}: ${error.message}`, {}, error);
  }
}

function groupByPackage(items: Item[]): PackageRecord[] {
  const changes = new Map<string, OwnershipChange>();
  const stacks = items.map((item) => {
    const { times, current } = readOwners(item);
    const stack = [...times].map(([oid, time]) =>
      changes.getOrInsertComputed(`${time} ${oid}`, () => ({ oid: checkOid(oid), time, covers: new Set(), rank: 0 }))
    );
    const top = stack.find(({ oid }) => oid === current);
    for (const other of stack) if (top?.time === other.time) top.covers.add(other);
    return { entry: item.entry, stack, top };
  });
  assignRanks([...changes.values()]);

  const entries = new Map(items.map(({ entry }) => [entry.path, entry]));
  const records = new Map<string, PackageRecord>();
  for (const { entry, stack, top } of stacks) {
    const highest = Math.max(...stack.map(({ rank }) => rank));
    for (const change of stack) {
      const { oid, time } = change;
      const record = records.getOrInsertComputed(oid, () => ({ oid, time: 0, rank: 0, paths: new Map() }));
      if (change.rank > record.rank) Object.assign(record, { time: time * 1000, rank: change.rank });
      // The current owner is on top whatever the clock said.
      const rank = change === top && top.rank < highest ? highest + 1 : change.rank;
      for (const folder of ancestorsOf(entry.path)) {
        if (!record.paths.has(folder)) record.paths.set(folder, { entry: entries.get(folder)!, rank, current: true });
      }
      record.paths.set(entry.path, { entry, rank, current: change === top || entry.kind === "folder" });
    }
  }
  return [...records.values()].sort((a, b) => a.rank - b.rank);
}

/** Gives odd ranks in order of time, which leaves room above each for a current owner that is out of order. */
function assignRanks(changes: OwnershipChange[]): void {
  const seen = new Set<OwnershipChange>();
  let next = -1;
  function visit(change: OwnershipChange): void {
    if (seen.has(change)) return;
    seen.add(change);
    change.covers.forEach(visit);
    change.rank = next += 2;
  }
  changes.sort((a, b) => a.time - b.time || (a.oid < b.oid ? -1 : 1)).forEach(visit);
}

function readOwners({ entry, owner = new Map() }: Item): { times: Map<string, number>; current?: string } {
  const bad = (): RsError => malformed(`${entry.path} has a bad owner`);
  if (typeof owner === "string") throw bad();
  // A folder's owners may be called "current" and "record", so the types of the values decide which form this is.
  const [record, named] = [owner.get("record"), owner.get("current")];
  const current = typeof record === "object" && typeof named === "string" ? named : undefined;
  const times = new Map<string, number>();
  for (const [oid, time] of typeof record === "object" ? record : owner) {
    if (typeof time !== "string" || !/^\d{1,12}(\.\d+)?$/.test(time)) throw bad();
    times.set(oid, Number(time));
  }
  if (current !== undefined && !times.has(current)) throw bad();
  return { times, current };
}

/** The layers that give each path its rank. `whole` says that the package file has no other paths. */
export function toLayers({ paths, rank }: PackageRecord, whole: boolean): Layer[] {
  const groups = [...Map.groupBy(paths.keys(), (path) => paths.get(path)!.rank)];
  const layers = groups.sort(([, a], [, b]) => b.length - a.length)
    .map(([rank, paths], index): Layer => whole && index === 0 ? { rank } : { rank, paths });
  // The last layer places the package in the list.
  return layers.at(-1)?.rank === rank ? layers : [...layers, { rank, paths: [] }];
}
