import type { Operation } from "../confine/helper.ts";
import { mountsBelow } from "../confine/mounts.ts";
import { lockDown } from "../confine/namespaces.ts";
import { disk } from "../disk/disk.ts";
import { createFile, isFolder, makeFolders, removeTree } from "../disk/files.ts";
import { encodeName } from "../disk/names.ts";
import { STATE } from "../layout.ts";
import { ancestorsOf, childOf, within } from "../paths.ts";
import { dress, entryOf } from "../pool/entry.ts";
import type { Context } from "../store.ts";
import { ignoredPaths, ignores } from "./ignore.ts";

/** The folders of one overlay over a root. The kernel's overlay covers one file system, so each mount gets a layer. */
export class Overlay implements Disposable {
  readonly folder: string;
  /** What was written, once `flatten` has run. */
  readonly upper: string;
  /** The mounts that are covered, relative to the root, starting with "". */
  readonly #layers = [""];
  /** What shows through as it is, since it is never captured. */
  readonly #passed: string[];
  #launches = 0;

  constructor(readonly context: Context, parent: string) {
    const { layout: { root, home, db, pool }, ignore } = context;
    this.folder = `${parent}/overlay-${crypto.randomUUID().slice(0, 8)}`;
    this.upper = `${this.folder}/upper0`;
    const ours = [STATE, ...[home, db, `${db}-wal`, `${db}-shm`, pool].map((path) => within(root, path))];
    this.#passed = ignoredPaths(ignore).filter((path) => !ours.includes(path) && isPlain(root, path));
    for (const { path, writable } of mountsBelow(root)) {
      if (ignores(ignore, path) || this.#passed.some((passed) => within(passed, path) !== undefined)) continue;
      (writable && isFolder(childOf(root, path)) ? this.#layers : this.#passed).push(path);
    }
    makeFolders(`${this.folder}/merged`);
    for (const [index, path] of this.#layers.entries()) {
      disk.symlink(childOf(root, path).replace(/(.)\/$/, "$1"), `${this.folder}/lower${index}`);
      mirrorFolder(childOf(root, path), `${this.folder}/upper${index}`);
    }
  }

  /** What puts the overlay in the root's place for one command. The first also removes the `hidden` paths from it. */
  operations(writable: string[], sandbox: boolean, hidden: string[]): Operation[] {
    const { root } = this.context.layout;
    const merged = `${this.folder}/merged`;
    const launch = this.#launches++;
    const inside = [...this.#passed, ...writable.flatMap((path) => within(root, path) || [])].sort();
    const outside = writable.filter((path) => within(root, path) === undefined);
    const list = `${this.folder}/hidden`;
    const hides = launch === 0 && hidden.length > 0;
    if (hides) createFile(list, encodeName(hidden.toReversed().map((path) => `${merged}/${path}\0`).join("")));
    const mounted = this.#layers.map((path) => childOf(root, path));
    const open = [
      ...mounted,
      ...this.#passed.filter((path) => ignores(this.context.ignore, path)).map((path) => childOf(root, path)),
    ];
    return [
      ["whiteout", `${this.upper}/${STATE}`],
      // A work folder cannot be used twice by an overlay that never syncs.
      ...this.#layers.map((
        path,
        i,
      ): Operation => ["overlay", this.folder, `lower${i}`, `upper${i}`, `work${i}-${launch}`, `merged/${path}`]),
      ...hides ? [["remove", list] satisfies Operation] : [],
      ...inside.map((path): Operation => ["bind", childOf(root, path), `${merged}/${path}`]),
      ...root === "/" ? [["chroot", merged] satisfies Operation] : [
        ...outside.map((path): Operation => ["bind", path, path]),
        ["bind", merged, root] satisfies Operation,
        ...lockDown([...open, ...writable], sandbox),
      ],
    ];
  }

  /** Gathers the layers of the mounts into `upper`, each where it was mounted. */
  flatten(): void {
    const { root } = this.context.layout;
    for (const [index, path] of this.#layers.entries()) {
      if (index === 0 || disk.list(`${this.folder}/upper${index}`).length === 0) continue;
      for (const above of ancestorsOf(path)) {
        if (!disk.lstat(`${this.upper}/${above}`)) mirrorFolder(childOf(root, above), `${this.upper}/${above}`);
      }
      removeTree(`${this.upper}/${path}`);
      disk.rename(`${this.folder}/upper${index}`, `${this.upper}/${path}`);
    }
  }

  [Symbol.dispose](): void {
    removeTree(this.folder);
  }
}

/** A file or folder that is reached through no symlink. */
function isPlain(root: string, path: string): boolean {
  const kinds = [...ancestorsOf(path), path].map((part) => disk.lstat(childOf(root, part))?.kind);
  return kinds.every((kind, index) => kind === "folder" || kind === "file" && index === kinds.length - 1);
}

/** An overlay shows a folder with its upper twin's mode and owner. */
function mirrorFolder(lower: string, upper: string): void {
  disk.mkdir(upper);
  dress(upper, entryOf("", disk.lstat(lower)!, lower));
}
