import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, linkOrCopy, readBytes, removeTree, setAttributes } from "../fs/files.ts";
import { decodeName, encodeName } from "../fs/names.ts";
import { sha256 } from "../hash.ts";
import { workFolder } from "../layout.ts";
import { type Claim, NOBODY } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { applyMetadata } from "../pool/entry.ts";
import { extract } from "../pool/package_reader.ts";
import type { Revision } from "../pool/pool.ts";
import { listSome } from "../text.ts";
import { mergeFragments } from "./shared_file.ts";
import { findKeptFile } from "./unowned.ts";
import { makePrivate, unpackedFile } from "./unpacker.ts";

/** Files made ready beside the root, so that a missing or damaged package is found before anything changes. */
export class Stage implements Disposable {
  readonly #folder: string;
  readonly #files = new Map<Claim, string>();
  /** Who owns a file that is made here. */
  readonly #maker: { uid: number; gid: number };
  #count = 0;

  /** `arriving` are the revisions to use where they differ from the ledger's. Folders in `unpacked` are used up. */
  constructor(
    readonly store: Store,
    readonly arriving: Revision[] = [],
    readonly unpacked = new Map<string, string>(),
  ) {
    this.#folder = `${workFolder(store.layout)}/stage-${crypto.randomUUID()}`;
    makePrivate(this.#folder);
    this.#maker = disk.lstat(this.#folder)!;
  }

  /** The ready file for a claim that was fetched. */
  stagedFile(claim: Claim): string {
    return this.#files.get(claim)!;
  }

  /** Makes files and symlinks for claims, reading each package once. */
  fetch(claims: Claim[]): void {
    for (const [owner, own] of Map.groupBy(claims, (claim) => claim.owner)) {
      if (owner === NOBODY) own.forEach((claim) => this.#fetchKept(claim));
      else this.#fetchPacked(owner, own);
    }
  }

  /** Makes the shared file that a stack adds up to. The top claim then describes the whole. */
  merge(stack: Claim[]): void {
    const parts = stack.slice(stack.findLastIndex((claim) => claim.kind !== "file") + 1);
    // A whole file, such as a diff records, already holds all that is beneath it.
    const whole = parts.findLastIndex((claim) => claim.fragment === undefined);
    if (whole >= 0 && !this.#files.has(parts[whole])) this.fetch([parts[whole]]);
    const texts = parts.slice(Math.max(whole, 0)).map((part) =>
      part.fragment ?? decodeName(readBytes(this.stagedFile(part)))
    );
    const bytes = encodeName(mergeFragments(texts));
    const top = Object.assign(stack[stack.length - 1], { sha256: sha256(bytes), size: bytes.length });
    createFile(this.#place(top), bytes);
    applyMetadata(this.stagedFile(top), top);
  }

  /** Replaces `fetch` for an unowned file that is still in the root, and has no copy in `.rs/kept` yet. */
  borrow(claim: Claim, file: string): void {
    this.#files.set(claim, file);
  }

  [Symbol.dispose](): void {
    removeTree(this.#folder);
  }

  #place(claim: Claim): string {
    const file = `${this.#folder}/${this.#count++}`;
    this.#files.set(claim, file);
    return file;
  }

  #fetchKept(claim: Claim): void {
    const { layout } = this.store;
    const kept = findKeptFile(layout, claim);
    if (!kept) {
      const file = `${layout.state}/kept/${claim.source}`;
      throw new RsError("bad-package", `${file}, the kept copy of the unowned ${claim.path}, is missing`);
    }
    linkOrCopy(kept, this.#place(claim));
  }

  #fetchPacked(oid: string, claims: Claim[]): void {
    const revision = this.arriving.find((pkg) => pkg.oid === oid) ?? this.store.ledger.lookUp(oid);
    const ready = this.#takeUnpacked(revision);
    const bodies = new Map<string, string>();
    const modes = new Map<string, number>();
    const links: [string, string][] = [];
    for (const claim of claims) {
      const body = claim.link ?? claim.source ?? claim.path;
      if (claim.target !== undefined) disk.symlink(claim.target, this.#place(claim));
      else if (bodies.has(body)) links.push([bodies.get(body)!, this.#place(claim)]);
      else {
        const { file, mode } = ready?.get(body) ?? { file: this.#place(claim), mode: claim.mode };
        this.#files.set(claim, file);
        modes.set(bodies.getOrInsert(body, file), mode & 0o777);
      }
    }
    if (bodies.size > 0 && !ready) {
      const { file, manifest } = this.store.pool.locate(revision);
      extract(file, bodies, { known: manifest, modes });
    }
    for (const [body, file] of links) disk.link(body, file);
    for (const claim of claims) {
      const file = this.stagedFile(claim);
      const isReady = modes.get(file) === claim.mode && claim.uid === this.#maker.uid && claim.gid === this.#maker.gid;
      if (isReady) disk.setMtime(file, claim.mtime);
      else applyMetadata(file, claim);
    }
    this.#setAttributes(revision, claims);
  }

  /** The ledger does not hold these, so they come from the manifest. */
  #setAttributes(revision: Revision, claims: Claim[]): void {
    const { pool, context } = this.store;
    const marked = claims.some(({ kind }) => kind === "file")
      ? pool.locate(revision).manifest.entries.filter((it) => it.attributes)
      : [];
    const byPath = new Map(marked.map(({ path, attributes }) => [path, attributes]));
    const refused = claims.flatMap((claim) =>
      setAttributes(this.stagedFile(claim), byPath.get(claim.source ?? claim.path), claim.mode).map((name) =>
        `${name} of ${claim.path}`
      )
    );
    if (refused.length === 0) return;
    context.emit({
      type: "warning",
      message: `${revision.oid} has extended attributes that cannot be set here: ${listSome(refused)}. ` +
        "Capabilities need root, and the others a file system that has them",
    });
  }

  /** A package's files by their paths in it, if it was unpacked ahead. */
  #takeUnpacked(revision: Revision): Map<string, { file: string; mode: number }> | undefined {
    const folder = this.unpacked.get(revision.digest);
    if (folder === undefined) return;
    this.unpacked.delete(revision.digest);
    const { entries } = this.store.pool.locate(revision).manifest;
    return new Map(entries.map(({ path, mode }, index) => [path, { file: unpackedFile(folder, index), mode }]));
  }
}
