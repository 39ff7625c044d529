import type { Confinement, InstallJob } from "../capture/capture.ts";
import { PURE_FOLDER, unshare } from "../capture/namespaces.ts";
import { PathSet } from "../collections/path_set.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder, makeFolders, removeTree } from "../fs/files.ts";
import { BUILD_LOCK } from "../fs/home.ts";
import { scan } from "../fs/scan.ts";
import { realPath } from "../layout.ts";
import { topRank } from "../ledger/ledger.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { within } from "../paths.ts";
import { applyMetadata } from "../pool/entry.ts";
import { extract } from "../pool/package_reader.ts";
import type { Operation } from "../process/launch.ts";
import { differs, waitForClock } from "../transaction/snapshot.ts";

/** 1980-01-01, the earliest time that a zip archive can hold. */
const EPOCH = "315532800";

/** The whole environment that a pure build starts from. */
export function createPureEnvironment(scratch: string, passEnv: string[]): Record<string, string> {
  return {
    PATH: "/usr/local/bin:/usr/bin:/bin:/usr/local/sbin:/usr/sbin:/sbin",
    HOME: `${scratch}/home`,
    TMPDIR: `${scratch}/tmp`,
    USER: "rs",
    LOGNAME: "rs",
    LC_ALL: "C.UTF-8",
    TZ: "UTC",
    SOURCE_DATE_EPOCH: EPOCH,
    ...Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => passEnv.includes(name))),
  };
}

/**
 * The root of a pure build: a folder of its own, mounted in the real root's place, with nothing in it but its
 * dependencies. They come from their packages, so not even an edit of the user's shows.
 */
export class PureRoot {
  readonly folder: string;
  readonly #placed = new Set<string>();

  /** `folders` are those that it may write in, its own first. `findPackages` gives those that it has to show by now. */
  constructor(readonly store: Store, readonly folders: string[], readonly findPackages: () => Package[]) {
    if (store.layout.root === "/") throw new RsError("unsupported", "A pure build cannot be made in the root /");
    this.folder = `${folders[0]}/root`;
    for (const folder of [this.folder, `${folders[0]}/home`]) makeFolders(folder), disk.chmod(folder, 0o755);
  }

  /** `through` are paths in the real root that have to stay in sight. */
  confine(writable: boolean, through: string[] = []): Confinement {
    const { root } = this.store.layout;
    const [scratch, ...prepared] = this.folders;
    const shown = [...through, ...prepared].flatMap((path): Operation[] => {
      const inRoot = within(root, path);
      return inRoot
        ? [["bind", path, `${this.folder}/${inRoot}`]]
        : prepared.includes(path)
        ? [["bind", path, path]]
        : [];
    });
    const open = [PURE_FOLDER, ...prepared, ...writable ? [root] : []];
    const isInMemory = [root, scratch].some((path) => within("/dev/shm", path) !== undefined);
    return {
      writable: open,
      operations: () => {
        this.fill();
        return [
          unshare(true),
          ["hostname", "localhost"],
          ...isInMemory ? [] : [["tmpfs", "/dev/shm"] satisfies Operation],
          ["bind", scratch, PURE_FOLDER],
          ...shown,
          ["bind", this.folder, root],
          ["freeze", "/"],
          ...[...open, ...isInMemory ? [] : ["/dev/shm"]].map((path): Operation => ["thaw", path]),
          ["disarm"],
        ];
      },
    };
  }

  /** Runs an install, and finds what it wrote. No other program writes here, so a scan tells for sure. */
  async capture(install: InstallJob): Promise<void> {
    const { ignore } = this.store.context;
    this.fill();
    const before = scan(this.folder, ignore);
    await waitForClock(
      before.values().reduce((latest, { ctime }) => Math.max(latest, ctime), 0),
      `${this.folders[0]}/${BUILD_LOCK}`,
    );
    await install.run(this.confine(true));
    const now = scan(this.folder, ignore);
    const paths = [...now].filter(([path, stat]) => differs(before.get(path), stat)).map(([path]) => path);
    const replaced = new Set(
      paths.filter((path) => before.get(path)?.kind === "symlink" && now.get(path)?.kind === "folder"),
    );
    await install.pack({
      base: this.folder,
      paths: new PathSet(paths),
      replaced,
      deleted: [...before.keys()].filter((path) => !now.has(path)),
    });
  }

  /** Adds the packages that it lacks. */
  fill(): void {
    const missing = this.findPackages().filter(({ digest }) => !this.#placed.has(digest));
    for (const pkg of missing.sort((a, b) => topRank(a) - topRank(b))) {
      this.#placed.add(pkg.digest);
      const { file, manifest } = this.store.pool.locate(pkg);
      // An install writes only its own part of a shared file.
      const entries = [...manifest.entries].filter(({ fragment }) => fragment === undefined);
      const place = (path: string): string => `${this.folder}/${path}`;
      const bodies = new Map<string, string>();
      for (const { path, kind, target, link } of entries) {
        const found = disk.lstat(place(path))?.kind;
        // A symlink of an earlier package may stand for a folder, but only for one in here.
        const serves = kind === "folder" && isFolder(place(path)) &&
          within(this.folder, realPath(place(path))) !== undefined;
        if (found && !serves) removeTree(place(path));
        if (kind === "folder") makeFolders(place(path));
        else if (target !== undefined) disk.symlink(target, place(path));
        else if (link === undefined) bodies.set(path, place(path));
      }
      extract(file, bodies, { known: manifest });
      for (const { path, link } of entries) if (link !== undefined) disk.link(place(link), place(path));
      for (const entry of entries) {
        applyMetadata(place(entry.path), { ...entry, mode: entry.mode | (entry.kind === "folder" ? 0o700 : 0) });
      }
    }
  }
}
