import type { Spool } from "../collections/spool.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, linkOrCopy, readBytes, removeTree, setAttributes } from "../fs/files.ts";
import { decodeName, encodeName } from "../fs/names.ts";
import { sha256 } from "../hash.ts";
import { workFolder } from "../layout.ts";
import { type Claim, NOBODY } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { childOf } from "../paths.ts";
import { applyMetadata } from "../pool/entry.ts";
import { extract } from "../pool/package_reader.ts";
import type { Located, Revision } from "../pool/pool.ts";
import { listSome } from "../text.ts";
import type { PathChange } from "./plan.ts";
import { mergeFragments } from "./shared_file.ts";
import { findKeptFile } from "./unowned.ts";
import { makePrivate, unpackedFile } from "./unpacker.ts";

/** A package from which files are staged. */
interface Source extends Located {
  /** Where its files are, by their position in it. */
  folder: string;
  isUnpacked: boolean;
  /** For each of those, the number of the change that takes the file itself, plus one. Any other takes a hard link. */
  takers: Int32Array;
  /** The extended attributes that could not be set. */
  refused: string[];
}

/** The files of a plan, made ready beside the root, so that a missing or damaged package is found before anything changes. */
export class Stage implements Disposable {
  /** By the number of their change: the claims on shared files, as they describe the merged whole. */
  readonly merged: Map<number, Claim> = new Map();
  readonly #folder: string;
  readonly #sources = new Map<string, Source>();
  /** Who owns a file that is made here. */
  readonly #maker: { uid: number; gid: number };

  /** `arriving` are the revisions to use where they differ from the ledger's. Folders in `unpacked` are used up. */
  constructor(
    readonly store: Store,
    readonly changes: Spool<PathChange>,
    readonly arriving: Revision[],
    readonly unpacked: Map<string, string>,
  ) {
    this.#folder = `${workFolder(store.layout)}/stage-${crypto.randomUUID()}`;
    makePrivate(this.#folder);
    this.#maker = disk.lstat(this.#folder)!;
  }

  /** Makes every file and symlink that the plan puts, reading each package once. */
  fill(): void {
    for (const [number, claim, change] of this.#listPuts()) {
      if (change.action!.parts) this.#merge(number, change);
      else if (claim.owner === NOBODY) linkOrCopy(this.#findKept(claim), this.#name(number));
      else if (claim.target !== undefined) {
        disk.symlink(claim.target, this.#name(number));
        applyMetadata(this.#name(number), claim);
      } else {
        const source = this.#sources.getOrInsertComputed(claim.owner, (oid) => this.#open(oid));
        source.takers[findBody(source, claim)] ||= number + 1;
      }
    }
    if (this.#sources.size === 0) return;
    for (const { file, manifest, folder, takers, isUnpacked } of this.#sources.values()) {
      const get = (_: string, index: number): string | undefined =>
        takers[index] ? unpackedFile(folder, index) : undefined;
      if (!isUnpacked) extract(file, { get }, { known: manifest, withModes: true });
    }
    for (const [number, claim] of this.#listPuts()) if (isPacked(claim)) this.#finish(number, claim);
    for (const [oid, { refused }] of this.#sources) {
      if (refused.length === 0) continue;
      this.store.context.emit({
        type: "warning",
        message: `${oid} has extended attributes that cannot be set here: ${listSome(refused)}. ` +
          "Capabilities need root, and the others a file system that has them",
      });
    }
  }

  /** The ready file for the claim that a change puts. */
  locate(number: number, claim: Claim): string {
    const source = isPacked(claim) ? this.#sources.get(claim.owner)! : undefined;
    const index = source ? findBody(source, claim) : 0;
    return source?.takers[index] === number + 1 ? unpackedFile(source.folder, index) : this.#name(number);
  }

  [Symbol.dispose](): void {
    removeTree(this.#folder);
  }

  *#listPuts(): Generator<[number, Claim, PathChange]> {
    for (let number = 0; number < this.changes.length; number++) {
      const change = this.changes.at(number);
      const put = change.action?.put;
      if (put && put.kind !== "folder") yield [number, put, change];
    }
  }

  #name(number: number): string {
    return `${this.#folder}/own-${number}`;
  }

  #findRevision(oid: string): Revision {
    return this.arriving.find((pkg) => pkg.oid === oid) ?? this.store.ledger.lookUp(oid);
  }

  #open(oid: string): Source {
    const revision = this.#findRevision(oid);
    const located = this.store.pool.locate(revision);
    const ready = this.unpacked.get(revision.digest);
    this.unpacked.delete(revision.digest);
    const folder = ready ?? `${this.#folder}/${this.#sources.size}`;
    if (!ready) disk.mkdir(folder);
    const takers = new Int32Array(located.manifest.entries.length);
    return { ...located, folder, isUnpacked: !!ready, takers, refused: [] };
  }

  /** Gives a package's file its metadata. The ledger holds no extended attributes, so those come from the manifest. */
  #finish(number: number, claim: Claim): void {
    const source = this.#sources.get(claim.owner)!;
    const index = findBody(source, claim);
    const { mode, attributes } = source.manifest.entries.at(index);
    const [body, isTaker] = [unpackedFile(source.folder, index), source.takers[index] === number + 1];
    const file = isTaker ? body : this.#name(number);
    if (!isTaker) disk.link(body, file);
    const isReady = isTaker && (mode & 0o777) === claim.mode && claim.uid === this.#maker.uid &&
      claim.gid === this.#maker.gid;
    if (isReady) disk.setMtime(file, claim.mtime);
    else applyMetadata(file, claim);
    for (const name of setAttributes(file, attributes, claim.mode)) source.refused.push(`${name} of ${claim.path}`);
  }

  /** Makes the shared file that a stack adds up to. */
  #merge(number: number, { path, action }: PathChange): void {
    const { parts: stack = [], rescue, put } = action!;
    const parts = stack.slice(stack.findLastIndex((claim) => claim.kind !== "file") + 1);
    // A whole file, such as a diff records, already holds all that is beneath it.
    const whole = parts.findLastIndex((claim) => claim.fragment === undefined);
    // An unowned file that is about to be kept has no copy yet.
    const locateWhole = (claim: Claim): string =>
      claim.owner !== NOBODY
        ? this.#extractOne(claim, `${this.#name(number)}-whole`)
        : rescue === "keep"
        ? childOf(this.store.layout.root, path)
        : this.#findKept(claim);
    const texts = parts.slice(Math.max(whole, 0)).map((part) =>
      part.fragment ?? decodeName(readBytes(locateWhole(part)))
    );
    const bytes = encodeName(mergeFragments(texts));
    this.merged.set(number, { ...put!, sha256: sha256(bytes), size: bytes.length });
    createFile(this.#name(number), bytes);
    applyMetadata(this.#name(number), put!);
  }

  #extractOne(claim: Claim, to: string): string {
    const located = this.store.pool.locate(this.#findRevision(claim.owner));
    const body = findBody(located, claim);
    extract(located.file, { get: (_, index) => index === body ? to : undefined }, { known: located.manifest });
    return to;
  }

  #findKept(claim: Claim): string {
    const { layout } = this.store;
    const kept = findKeptFile(layout, claim);
    if (kept) return kept;
    const file = `${layout.state}/kept/${claim.source}`;
    throw new RsError("bad-package", `${file}, the kept copy of the unowned ${claim.path}, is missing`);
  }
}

/** Whether a claim's bytes are a file of its owner's package. */
function isPacked({ owner, kind, fragment }: Claim): boolean {
  return kind === "file" && owner !== NOBODY && fragment === undefined;
}

/** The position in its package of the file that has a claim's bytes. */
function findBody({ file, manifest }: Located, { link, source, path }: Claim): number {
  const index = manifest.entries.indexOf(link ?? source ?? path);
  if (index < 0) throw new RsError("bad-package", `The package ${file} has no ${link ?? source ?? path}`);
  return index;
}
