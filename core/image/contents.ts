import { Buffer } from "node:buffer";
import { startPace } from "../archive/pace.ts";
import { disk } from "../fs/disk.ts";
import { readBytes } from "../fs/files.ts";
import { decodeName, encodeName } from "../fs/names.ts";
import { isNewDefault } from "../ledger/config_files.ts";
import { reachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { childOf } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";
import { extract } from "../pool/package_reader.ts";
import type { Located } from "../pool/pool.ts";
import { mergeFragments } from "../transaction/shared_file.ts";
import { createEntry, type ImageEntry, ImageTree } from "./tree.ts";

/** What some packages add up to. */
export interface Contents {
  /** Each package's own files, covered or not. Those that the most others need come first. */
  packages: { pkg: Package; entries: ImageEntry[] }[];
  /** What shows once the stacks of owners are applied. */
  tree: ImageTree;
}

/** One package's version of a path. */
interface OwnedEntry extends ImageEntry {
  rank: number;
  /** Its path as the package has it, where a symlinked folder sent it elsewhere. */
  source?: string;
}

/** Reads packages from the pool. Their files' contents are written into the folder `scratch`. */
export async function readContents(store: Store, closure: Package[], scratch: string): Promise<Contents> {
  const pace = startPace(store.context.signal);
  const packages = [];
  for (const pkg of sortPackages(closure)) {
    packages.push({ pkg, entries: unpackEntries(store, pkg, `${scratch}/${packages.length}`) });
    await pace();
  }
  const owned = packages.flatMap(({ entries }) => entries);
  placeRedirected(owned);
  const stacks = Map.groupBy(owned, ({ path }) => path);
  return { packages, tree: new ImageTree(stacks.values().map((stack) => applyStack(stack, scratch))) };
}

/** The order must not depend on that of installation. */
function sortPackages(closure: Package[]): Package[] {
  const dependents = new Map<Package, number>();
  for (const pkg of closure.flatMap((it) => [...reachable(closure, [it])])) {
    dependents.set(pkg, (dependents.get(pkg) ?? 0) + 1);
  }
  return closure.toSorted((a, b) => dependents.get(b)! - dependents.get(a)! || (a.oid < b.oid ? -1 : 1));
}

function unpackEntries({ layout, ledger, pool }: Store, pkg: Package, stem: string): OwnedEntry[] {
  // A staged root is made to be `/`. The programs of any other look for their files at its own path.
  const top = layout.destdir ? "" : layout.root.slice(1);
  const located = pool.locate(pkg);
  const packed = new Map(located.manifest.entries.values().map((entry) => [entry.path, entry]));
  const mapOwner = makeOwnerMapper(located);
  const bodies = new Map<string, string>();
  const entries = ledger.claims.of(pkg.oid).flatMap((claim): OwnedEntry[] => {
    const entry = packed.get(claim.source ?? claim.path);
    if (!entry || isNewDefault(claim)) return [];
    const { kind, mode, size, sha256, target, fragment, attributes } = entry;
    const body = kind === "file" ? bodies.getOrInsert(entry.link ?? entry.path, `${stem}-${bodies.size}`) : undefined;
    return [{
      ...{ kind, size, sha256, target, fragment, body, inode: body, rank: claim.rank, ...mapOwner(entry) },
      path: childOf(top, claim.path),
      source: claim.source && childOf(top, claim.source),
      mode: kind === "symlink" ? 0o777 : mode,
      attributes: attributes && normalizeAttributes(attributes),
    }];
  });
  extract(located.file, bodies, { known: located.manifest });
  return entries;
}

/** Whoever installed a package stands for the image's root user. Only root can have given files to others. */
function makeOwnerMapper({ file, manifest }: Located): (entry: FileEntry) => { uid: number; gid: number } {
  const { installer } = manifest.about;
  if ((installer?.[0] ?? disk.lstat(file)!.uid) !== 0) return () => ({ uid: 0, gid: 0 });
  // A manifest is read with its installer's ids replaced by ours.
  const [ourUid, ourGid] = installer ? [Deno.uid(), Deno.gid()] : [];
  return ({ uid, gid }) => ({ uid: uid === ourUid ? 0 : uid, gid: gid === ourGid ? 0 : gid });
}

/** Sorts them, and frees capabilities that were set in a user namespace (revision 3) from that namespace's owner. */
function normalizeAttributes(attributes: Record<string, string>): Record<string, string> {
  return Object.fromEntries(
    Object.keys(attributes).sort().map((name) => {
      const value = Buffer.from(attributes[name], "base64");
      const isNamespaced = name === "security.capability" && value.length === 24 && value[3] === 3;
      return [name, (isNamespaced ? value.fill(2, 3, 4).subarray(0, 20) : value).toString("base64")];
    }),
  );
}

/** The symlink that sent a file elsewhere in the root may not be in the image. The file then keeps its own path. */
function placeRedirected(owned: OwnedEntry[]): void {
  if (!owned.some(({ source }) => source)) return;
  const tree = new ImageTree(owned.toSorted(byRank));
  for (const entry of owned) {
    if (entry.source && !(entry.kind === "folder" && tree.resolve(entry.source) !== undefined)) {
      entry.path = tree.place(entry.source);
    }
  }
}

/** The top owner's version of a path, or for a shared file all the parts merged. `stack` is in the packages' order. */
function applyStack(stack: OwnedEntry[], scratch: string): ImageEntry {
  const ranked = stack.toSorted(byRank);
  const top = ranked.at(-1)!;
  // A whole file, such as a diff records, already holds all that is beneath it.
  const whole = ranked.findLast(({ fragment }) => fragment === undefined);
  const parts = stack.filter(({ rank }) => !whole || rank > whole.rank).map(({ fragment }) => fragment!);
  if (parts.length > 0 && whole?.body) parts.unshift(decodeName(readBytes(whole.body)));
  if (parts.length < 2) return top;
  const { mode, uid, gid } = top;
  return { ...createEntry(top.path, encodeName(mergeFragments(parts)), scratch), mode, uid, gid };
}

function byRank(a: OwnedEntry, b: OwnedEntry): number {
  return a.rank - b.rank;
}
