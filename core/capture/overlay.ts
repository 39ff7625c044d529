import type { Context } from "../context.ts";
import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, isFolder, makeFolders, removeTree } from "../fs/files.ts";
import { ignoredPaths, ignores } from "../ignore.ts";
import { STATE } from "../layout.ts";
import { ancestorsOf, childOf, parentOf, within } from "../paths.ts";
import { applyMetadata, describeFile } from "../pool/entry.ts";
import type { Operation } from "../process/launch.ts";
import { writePathList } from "../process/path_list.ts";
import { mountsBelow } from "./mounts.ts";
import { disarmed, lockDown } from "./namespaces.ts";

/** The folders of one overlay over a root. The kernel's overlay covers one file system, so each mount gets a layer. */
export class Overlay implements Disposable {
  readonly folder: string;
  /** What was written, once `flatten` has run. */
  readonly upper: string;
  /** The mounts that are covered, relative to the root, starting with "". */
  readonly #layers = [""];
  /** What shows through as it is, since it is never captured. */
  readonly #passed: string[];
  /** Those of them that an install may write in. */
  readonly #open: string[];
  /** The stamp of each file that rs itself has put in an upper layer. */
  readonly #revealed = new Map<string, number>();
  #launches = 0;

  constructor(readonly context: Context, parent: string) {
    const { layout: { root, home, db, pool }, ignore } = context;
    this.folder = `${parent}/overlay-${crypto.randomUUID().slice(0, 8)}`;
    this.upper = `${this.folder}/upper0`;
    const ours = [STATE, ...[home, db, `${db}-wal`, `${db}-shm`, pool].map((path) => within(root, path))];
    this.#passed = ignoredPaths(ignore).filter((path) => !ours.includes(path) && isPlain(root, path));
    const mounts = mountsBelow(root);
    // Root could thaw a mount that was read-only all along.
    this.#open = this.#passed.filter((path) =>
      mounts.findLast((mount) => within(mount.path, path) !== undefined)?.writable ?? true
    );
    for (const { path, writable } of mounts) {
      if (ignores(ignore, path) || this.#passed.some((passed) => within(passed, path) !== undefined)) continue;
      (writable && isFolder(childOf(root, path)) ? this.#layers : this.#passed).push(path);
    }
    makeFolders(`${this.folder}/merged`);
    for (const [index, path] of this.#layers.entries()) {
      disk.symlink(childOf(root, path).replace(/(.)\/$/, "$1"), `${this.folder}/lower${index}`);
      mirrorFolder(childOf(root, path), `${this.folder}/upper${index}`);
    }
  }

  /** Lays copies of files over the root's own, for the install to read. A lower layer could not lie in the root. */
  reveal(files: Map<string, string>): void {
    for (const [path, copy] of files) {
      const index = this.#layers.findLastIndex((layer) => layer === "" || within(layer, path) !== undefined);
      const place = (path: string): string => `${this.folder}/upper${index}/${path.slice(this.#layers[index].length)}`;
      for (const above of ancestorsOf(path).filter((it) => it.length > this.#layers[index].length)) {
        const lower = childOf(this.context.layout.root, above);
        if (disk.lstat(place(above))) continue;
        // The user may have deleted the folder.
        if (disk.lstat(lower)?.kind === "folder") mirrorFolder(lower, place(above));
        else disk.mkdir(place(above));
      }
      copyNode(copy, place(path));
      this.#revealed.set(place(path), disk.lstat(place(path))!.stamp);
    }
  }

  /** What puts the overlay in the root's place for one command. The first also removes the `hidden` paths from it, in their order. */
  operations(writable: string[], sandbox: boolean, hidden: Iterable<string>, thawed: string[] = []): Operation[] {
    const { layout: { root }, ignore } = this.context;
    const merged = `${this.folder}/merged`;
    const launch = this.#launches++;
    const inside = [...this.#passed, ...writable.flatMap((path) => within(root, path) || [])].sort();
    const outside = writable.filter((path) => within(root, path) === undefined);
    const list = `${this.folder}/hidden`;
    // A symlink on the way would lead the removal out of the overlay, to real files.
    const straight = new Map<string, boolean>();
    const doomed = Iterator.from(launch === 0 ? hidden : []).filter((path) =>
      !ignores(ignore, path) && straight.getOrInsertComputed(parentOf(path), () => isStraight(root, path))
    );
    const hides = launch === 0 && writePathList(list, doomed.map((path) => `${merged}/${path}`)) > 0;
    const open = [...this.#layers, ...this.#open].map((path) => childOf(root, path));
    // Nothing would see a write to a mounted file, or to a file system of the kernel's.
    const unseen = this.#passed.filter((path) => !ignores(ignore, path));
    return [
      ["whiteout", `${this.upper}/${STATE}`],
      // A work folder cannot be used twice by an overlay that never syncs.
      ...this.#layers.map((
        path,
        i,
      ): Operation => [
        "overlay",
        this.folder,
        `lower${i}`,
        `upper${i}`,
        `work${i}-${launch}`,
        `merged/${path}`,
      ]),
      ...hides ? [["remove", list] satisfies Operation] : [],
      ...inside.map((path): Operation => ["bind", childOf(root, path), `${merged}/${path}`]),
      ...root === "/"
        ? [
          ...unseen.map((path): Operation => ["freeze", `${merged}/${path}`]),
          ["chroot", merged] satisfies Operation,
          ...disarmed(sandbox),
        ]
        : [
          ...outside.map((path): Operation => ["bind", path, path]),
          ["bind", merged, root] satisfies Operation,
          ...lockDown([...open, ...writable, ...thawed], sandbox),
        ],
    ];
  }

  /** Gathers the layers of the mounts into `upper`, each where it was mounted. What was only revealed is left out. */
  flatten(): void {
    const { root } = this.context.layout;
    for (const [file, stamp] of this.#revealed) if (attempt(() => disk.lstat(file))?.stamp === stamp) disk.unlink(file);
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

/** Whether only folders lie on the way to a path, as far as it exists. */
export function isStraight(root: string, path: string): boolean {
  return ancestorsOf(path).every((above) => (disk.lstat(childOf(root, above))?.kind ?? "folder") === "folder");
}

/** A file or folder that is reached through no symlink. */
function isPlain(root: string, path: string): boolean {
  return isStraight(root, path) && ["file", "folder"].includes(disk.lstat(childOf(root, path))?.kind ?? "");
}

/** An overlay shows a folder with its upper twin's mode and owner. */
function mirrorFolder(lower: string, upper: string): void {
  disk.mkdir(upper);
  applyMetadata(upper, describeFile("", disk.lstat(lower)!, lower));
}
