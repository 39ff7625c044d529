import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { workFolder } from "../layout.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { splitOid } from "../oid.ts";
import { ancestorsOf, byPath } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";
import { extract, readManifest } from "../pool/package_reader.ts";
import { PackageWriter } from "../pool/package_writer.ts";
import type { Located } from "../pool/pool.ts";
import type { Found } from "../pool/read_ahead.ts";
import type { Transaction } from "../transaction/transaction.ts";

interface Member extends FileEntry {
  file: string;
  stat?: Stat;
}

/** Merges what differs into an existing package, the new content winning. Its other paths keep their rank. */
export function amend(transaction: Transaction, oid: string, changes: Iterable<Found>): void {
  const { store } = transaction;
  const { ledger, pool } = store;
  const fresh = new Map<string, Member>();
  for (const { entry, file, stat } of changes) fresh.set(entry.path, { ...entry, file, stat });
  if (fresh.size === 0) return;

  const known = ledger.find(oid);
  const old = open(store, oid, known);
  for (const { path, replaces } of old.manifest.entries) {
    const member = fresh.get(path);
    if (replaces && member?.kind === "folder") member.replaces = true;
  }
  const members = [...fresh.values(), ...unpackRest(store, oid, old, fresh)].sort(byPath);
  using writer = new PackageWriter(pool.scratch(), old.manifest.about);
  for (const member of members) writer.add(member, member.file, member.stat);
  const digest = writer.finish();
  pool.add({ oid, digest }, writer.file, "link");

  const rank = ledger.nextRank();
  const layers = members.length === fresh.size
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
  const placed = new Map(store.ledger.claims.of(oid).map((claim) => [claim.source ?? claim.path, claim.path]));
  const rest = old.manifest.entries.filter(({ path, kind }) =>
    !fresh.has(path) && (kind === "folder" || !fresh.has(placed.get(path) ?? path)) &&
    ancestorsOf(path).every((folder) => (fresh.get(folder)?.kind ?? "folder") === "folder")
  );
  const folder = `${workFolder(store.layout)}/amend`;
  makeFolders(folder);
  const bodies = new Map<string, string>();
  const fileOf = ({ link, path }: FileEntry): string => bodies.getOrInsert(link ?? path, `${folder}/${bodies.size}`);
  const members = rest.map((entry): Member => ({ ...entry, file: entry.kind === "file" ? fileOf(entry) : "" }));
  extract(old.file, bodies);
  // Entries that share a body are hard links, which the writer tells by their inode.
  for (const member of members) if (member.file) member.stat = { ...disk.lstat(member.file)!, links: 2 };
  return members;
}
