import { errnoOf, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, createFile, makeFolders, tempBeside, walk } from "../fs/files.ts";
import { scan } from "../fs/scan.ts";
import type { Stat } from "../fs/types.ts";
import { type Layout, scanFolder, workFolder } from "../layout.ts";
import { NOBODY } from "../ledger/records.ts";
import { LIMITS } from "../limits.ts";
import { childOf } from "../paths.ts";
import { describeFile, type FileEntry, hasContent } from "../pool/entry.ts";
import type { Revision } from "../pool/pool.ts";
import { readJsonLines } from "./journal.ts";
import type { Transaction } from "./transaction.ts";

/** A path before an install, and where its bytes can be had again. */
export interface SnapshotEntry extends FileEntry {
  stamp: number;
  /** A package, and the file in it. */
  packed?: Revision & { body: string };
  /** Or a name in the transaction's `copies` folder. */
  copy?: string;
  /** Of a file with hard links. The hash is there if a package gave it. */
  linked?: { inode: number; links: number; sha256?: string };
}

/** The root before an install that runs in it. */
export type Snapshot = Map<string, SnapshotEntry>;

/** Where files that no package holds are copied. They are named by stamp, so a later install reuses them. */
export function copiesFolder(layout: Layout): string {
  return `${workFolder(layout)}/copies`;
}

/** Makes all that an install could overwrite recoverable, even after a crash. */
export async function takeSnapshot(transaction: Transaction, oid: string): Promise<Snapshot> {
  const { layout, context } = transaction.store;
  transaction.syncJournal();
  let stats = scan(layout.root, context.ignore);
  if (detachSavedCopies(layout, stats)) stats = scan(layout.root, context.ignore);
  const snapshot: Snapshot = new Map();
  for (const [path, stat] of stats) snapshot.set(path, makeEntry(transaction, path, stat));

  const copies = copiesFolder(layout);
  const uncopied = [...snapshot.values()].filter(({ copy }) => copy && !disk.lstat(`${copies}/${copy}`));
  checkSize(uncopied, oid);
  makeFolders(copies);
  for (const item of uncopied) copyAside(childOf(layout.root, item.path), item, copies);

  const folder = scanFolder(layout);
  makeFolders(folder);
  createFile(`${folder}/draft`, [...snapshot.values()].map((item) => `${JSON.stringify(item)}\n`).join(""));
  if (uncopied.length > 0) disk.syncFilesystem(copies);
  else disk.sync(`${folder}/draft`);
  disk.rename(`${folder}/draft`, `${folder}/snapshot`);
  for (const path of [folder, workFolder(layout)]) disk.sync(path);
  await waitForClock(stats.values().reduce((latest, stat) => Math.max(latest, stat.ctime), 0), `${folder}/snapshot`);
  return snapshot;
}

/** The snapshot that a crash left, if it was complete. If not, the install had not begun. */
export function readSnapshot(layout: Layout): Snapshot | undefined {
  const file = `${scanFolder(layout)}/snapshot`;
  return disk.lstat(file) && new Map(readJsonLines<SnapshotEntry>(file).map((item) => [item.path, item] as const));
}

/**
 * Replaces backups that are hard links into the root with real copies, since an install that writes in place would
 * change them too. Says whether there were any.
 */
function detachSavedCopies(layout: Layout, stats: Map<string, Stat>): boolean {
  const identifyInode = ({ device, inode }: Stat): string => `${device}:${inode}`;
  const linked = new Set(stats.values().filter(({ kind, links }) => kind === "file" && links > 1).map(identifyInode));
  if (linked.size === 0) return false;
  const work = workFolder(layout);
  const folders = [`${layout.state}/kept`, `${layout.state}/saved`, `${work}/kept`, `${work}/saved`, `${work}/old`];
  const files = folders.filter((folder) => disk.lstat(folder))
    .flatMap((folder) =>
      [...walk(folder)].flatMap(([path, stat]) => linked.has(identifyInode(stat)) ? `${folder}/${path}` : [])
    );
  const copies = files.map((file) => ({ file, copy: tempBeside(`${work}/copy`) }));
  for (const { file, copy } of copies) copyNode(file, copy);
  if (copies.length === 0) return false;
  disk.syncFilesystem(work);
  for (const { file, copy } of copies) disk.rename(copy, file);
  disk.syncFilesystem(work);
  return true;
}

function makeEntry(transaction: Transaction, path: string, stat: Stat): SnapshotEntry {
  const { layout, ledger } = transaction.store;
  const file = childOf(layout.root, path);
  const item: SnapshotEntry = { ...describeFile(path, stat, file), stamp: stat.stamp };
  if (stat.kind !== "file") return item;
  const top = ledger.claims.stack(path).at(-1);
  const pkg = top && top.owner !== NOBODY && top.fragment === undefined ? ledger.find(top.owner) : undefined;
  if (top && pkg && (top.stamp === stat.stamp || hasContent(file, stat, top)) && transaction.isIntact(pkg)) {
    item.packed = { oid: pkg.oid, digest: pkg.digest, body: top.link ?? top.source ?? path };
  } else item.copy = String(stat.stamp);
  if (stat.links > 1) item.linked = { inode: stat.inode, links: stat.links, sha256: item.packed && top?.sha256 };
  return item;
}

function checkSize(items: SnapshotEntry[], oid: string): void {
  const bytes = items.reduce((sum, item) => sum + item.size, 0);
  if (bytes <= LIMITS.scanCopyBytes) return;
  const gib = (size: number): string => `${(size / 2 ** 30).toFixed(1)} GiB`;
  const largest = items.reduce((a, b) => b.size > a.size ? b : a);
  throw new RsError(
    "limit",
    `Cannot install ${oid} safely: ${gib(bytes)} of unrecorded files in the root (the largest is ${largest.path}) ` +
      `would have to be copied first, and the limit is ${gib(LIMITS.scanCopyBytes)}`,
    { hint: "Record them with rs diff NAME, or leave them out with --ign." },
  );
}

function copyAside(file: string, item: SnapshotEntry, copies: string): void {
  try {
    if (!disk.lstat(`${copies}/${item.copy}`)) copyNode(file, `${copies}/${item.copy}`);
  } catch (error) {
    // Somebody else's private file, or one that has just gone.
    if (errnoOf(error) !== "EACCES" && errnoOf(error) !== "ENOENT") throw error;
    item.copy = undefined;
  }
}

/** Waits for the file system's clock to pass `ctime`: until then, a rewrite could leave a stamp as it is. */
export async function waitForClock(ctime: number, probe: string): Promise<void> {
  for (let waited = 0; waited < 2500 && (disk.lstat(probe)?.ctime ?? Infinity) <= ctime; waited += 5) {
    await new Promise((wake) => setTimeout(wake, 5));
    disk.chmod(probe, 0o644);
  }
}

// MakeMaker keeps size, mtime and even the inode on overwrite, so only the stamp's ctime tells.
export function differs(before: Pick<Stat, "kind" | "stamp" | "mode" | "uid" | "gid"> | undefined, now: Stat): boolean {
  if (before?.kind !== now.kind) return true;
  if (now.kind !== "folder") return before.stamp !== now.stamp;
  return before.mode !== now.mode || before.uid !== now.uid || before.gid !== now.gid;
}
