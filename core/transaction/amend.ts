import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { type Layout, workFolder } from "../layout.ts";
import { isNewDefault } from "../ledger/config_files.ts";
import { findBuild, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { splitOid } from "../oid.ts";
import { ancestorsOf, byPath } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";
import { extract, readManifest } from "../pool/package_reader.ts";
import { PackageWriter } from "../pool/package_writer.ts";
import type { Located } from "../pool/pool.ts";
import type { Found } from "../pool/read_ahead.ts";
import { listSome } from "../text.ts";
import type { Transaction } from "./transaction.ts";

interface Member extends FileEntry {
  file: string;
  stat?: Stat;
}

/** Merges what differs into an existing package, the new content winning. Its other paths keep their rank. */
export function amend(transaction: Transaction, oid: string, changes: Iterable<Found>): void {
  const { store } = transaction;
  const { ledger } = store;
  const fresh = new Map<string, Member>();
  for (const { entry, file, stat } of changes) fresh.set(entry.path, { ...entry, file, stat });
  if (fresh.size === 0) return;

  const known = ledger.find(oid);
  const old = open(store, oid, known);
  for (const { path, replaces } of old.manifest.entries) {
    const member = fresh.get(path);
    if (replaces && member?.kind === "folder") member.replaces = true;
  }
  const { digest, size } = writeMerged(store, oid, old, fresh);
  const rank = ledger.nextRank();
  const base = known && findBuild(known);
  const layers = size === fresh.size && !base
    ? [{ rank }]
    : [...known?.installed ? known.layers : [], { rank, paths: [...fresh.keys()] }];
  // It now holds the user's own work, so no build stands in for it and `adopt` never erases it.
  const pkg: Package = {
    ...splitOid(oid),
    needs: [],
    ...known,
    oid,
    digest,
    origin: "diff",
    build: undefined,
    base,
    layers,
    installed: true,
    time: Date.now(),
  };
  transaction.apply({ leaving: [], arriving: [pkg], soft: true });
  for (const claim of ledger.claims.of(oid)) {
    const stat = fresh.get(claim.path)?.stat;
    if (stat) ledger.claims.put({ ...claim, stamp: stat.stamp });
  }
}

/**
 * Amends a package that is about to replace an amended one in the same way, so that the user's files stay. Any other
 * arriving package is returned as it is.
 */
export function carryAmendment({ store }: Transaction, old: Package, arriving: Package): Package {
  const { ledger, pool, layout, context } = store;
  if (old.origin !== "diff" || !old.base && !pool.has(old)) return arriving;
  const { file, manifest: { about, entries } } = pool.locate(old);
  // What `diff` recorded from the start is a version of its own, which the new one replaces.
  if (about.prefix === undefined) return arriving;
  // The first release merged the layers where every path was amended.
  const paths = old.layers.length === 1 ? undefined : new Set(old.layers.slice(1).flatMap(({ paths = [] }) => paths));
  const amended = [...entries].filter(({ path }) => paths?.has(path) ?? true);
  const fresh = new Map(unpackMembers(layout, file, amended).map((member) => [member.path, member]));
  const next = pool.locate(arriving);
  const hidden = [...next.manifest.entries].filter(({ path, kind }) => kind !== "folder" && fresh.has(path));
  const files = amended.filter(({ kind }) => kind !== "folder").map(({ path }) => path);
  const hiding = hidden.length > 0 ? `, in place of its own ${listSome(hidden.map(({ path }) => path))}` : "";
  context.emit({
    type: "warning",
    message: `${arriving.oid} keeps what you recorded with rs diff (${listSome(files)})${hiding}. ` +
      `To be rid of that, run rs remove ${arriving.oid} and install it again`,
  });
  const { digest } = writeMerged(store, arriving.oid, next, fresh);
  const layers = [...arriving.layers, { rank: ledger.nextRank(), paths: [...fresh.keys()] }];
  return { ...arriving, digest, origin: "diff", build: undefined, base: arriving.build, layers };
}

/** Adds a revision to the pool in which `fresh` is laid over `old`, and returns its digest and its number of entries. */
function writeMerged(
  store: Store,
  oid: string,
  old: Located,
  fresh: Map<string, Member>,
): { digest: string; size: number } {
  const members = [...fresh.values(), ...unpackRest(store, oid, old, fresh)].sort(byPath);
  using writer = new PackageWriter(store.pool.scratch(), old.manifest.about);
  for (const member of members) writer.add(member, member.file, member.stat);
  const digest = writer.finish();
  store.pool.add({ oid, digest }, writer.file, "link");
  return { digest, size: members.length };
}

function open({ pool }: Store, oid: string, known?: Package): Located {
  try {
    return known?.installed
      ? pool.locate(known)
      : { file: pool.currentPath(oid), manifest: readManifest(pool.currentPath(oid)) };
  } catch (error) {
    if (error instanceof RsError && known?.installed) {
      error.details.hint = `To record it afresh, first run rs remove --soft ${oid}.`;
    }
    throw error;
  }
}

/** The old entries that nothing new replaces or hides, with their content in the transaction's folder. */
function unpackRest(store: Store, oid: string, old: Located, fresh: Map<string, Member>): Member[] {
  const placed = new Map(
    store.ledger.claims.of(oid).filter((claim) => !isNewDefault(claim)).map((
      claim,
    ) => [claim.source ?? claim.path, claim.path]),
  );
  const rest = [...old.manifest.entries].filter(({ path, kind }) =>
    !fresh.has(path) && (kind === "folder" || !fresh.has(placed.get(path) ?? path)) &&
    ancestorsOf(path).every((folder) => (fresh.get(folder)?.kind ?? "folder") === "folder")
  );
  return unpackMembers(store.layout, old.file, rest);
}

function unpackMembers(layout: Layout, file: string, entries: FileEntry[]): Member[] {
  const folder = `${workFolder(layout)}/amend-${crypto.randomUUID()}`;
  makeFolders(folder);
  const bodies = new Map<string, string>();
  const place = ({ link, path }: FileEntry): string => bodies.getOrInsert(link ?? path, `${folder}/${bodies.size}`);
  const members = entries.map((entry): Member => ({ ...entry, file: entry.kind === "file" ? place(entry) : "" }));
  extract(file, bodies);
  // Entries that share a body are hard links, which the writer tells by their inode.
  for (const member of members) if (member.file) member.stat = { ...disk.lstat(member.file)!, links: 2 };
  return members;
}
