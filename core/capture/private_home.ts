import { attempt, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, isFolder, makeFolders, removeTree, walk } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import { childOf, within } from "../paths.ts";
import type { Operation } from "../process/launch.ts";
import { mountsBelow } from "./mounts.ts";

/** The folders of a home in which tools keep what they can make again. */
const CACHES = [".cache", ".npm", ".ccache"];
/** The folders in which tools keep their state, so that new names have to be possible in them. */
const OPENED = [".config", ".local", ".local/share", ".local/state"];
const MOST_COPIED_BYTES = 2 ** 18;
/** Where an installer that ignores the prefix is likely to put its files. */
const INSTALL_PLACES = /^[^.]|^\.local\/(s?bin|lib|include|share\/man)\//;

/**
 * The home folder of an install. Tools such as npm and pip fail unless they can write their caches there, so they are
 * given one that reads like the user's and is then thrown away: an overlay if possible, and else a folder of symlinks.
 */
export class PrivateHome {
  readonly #real?: string;
  #mounts = 0;
  /** The stamps of the user's settings that were copied. */
  readonly #copies = new Map<string, number>();

  /** `folder` is made for it, among the build's own. With `keepsPath`, `$HOME` is never changed. */
  constructor(readonly folder: string, readonly root: string, readonly keepsPath = false) {
    const home = Deno.env.get("HOME");
    this.#real = home?.startsWith("/") && isFolder(home) ? realPath(home) : undefined;
    removeTree(folder);
    for (const name of ["upper", "merged"]) makeFolders(`${folder}/${name}`);
  }

  /** The folder that an overlay can stand in for. In a home within the root, the install has to write for real. */
  get overlayable(): string | undefined {
    return this.#real && this.#real !== "/" && within(this.root, this.#real) === undefined ? this.#real : undefined;
  }

  /** Mounts the overlay. The folders to `keep` show through it as they are. */
  mount(keep: string[]): Operation[] {
    const { folder } = this;
    const home = this.overlayable!;
    if (this.#mounts === 0) disk.symlink(home, `${folder}/lower`);
    const kept = [
      ...[folder, ...keep].flatMap((path) => within(home, path) || []),
      ...mountsBelow(home).map(({ path }) => path),
    ];
    return [
      ["overlay", folder, "lower", "upper", `work${this.#mounts++}`, "merged"],
      ...kept.sort().map((path): Operation => ["bind", `${home}/${path}`, `${folder}/merged/${path}`]),
      ["bind", `${folder}/merged`, home],
    ];
  }

  /** Makes the folder of symlinks, and returns the variables that lead to it. */
  link(): Record<string, string> {
    const upper = `${this.folder}/upper`;
    const caches = { XDG_CACHE_HOME: `${upper}/.cache`, npm_config_cache: `${upper}/.npm` };
    if (this.keepsPath || this.#real && !this.overlayable) return caches;
    if (this.#real) this.#mirror("");
    return { ...caches, HOME: upper };
  }

  /** Settings such as `.bashrc` are copied, since a write would go through a link. */
  #mirror(folder: string): void {
    for (const { name, kind, size } of attempt(() => disk.list(`${this.#real}/${folder}`)) ?? []) {
      const path = childOf(folder, name);
      const [from, to] = [`${this.#real}/${path}`, `${this.folder}/upper/${path}`];
      if (CACHES.includes(path)) continue;
      if (kind === "folder" && OPENED.includes(path)) {
        disk.mkdir(to);
        this.#mirror(path);
      } else if (
        kind === "file" && path.startsWith(".") && size <= MOST_COPIED_BYTES &&
        attempt(() => (copyNode(from, to), true))
      ) {
        this.#copies.set(path, disk.lstat(to)!.stamp);
      } else disk.symlink(from, to);
    }
  }

  /** Refuses an install that put its files here, and returns the settings, such as `.bashrc`, that it tried to change. */
  review(oid: string): string[] {
    const upper = `${this.folder}/upper`;
    const written =
      attempt(() => [...walk(upper)])?.filter(([path, { kind, stamp }]) =>
        kind === "file" && stamp !== this.#copies.get(path) ||
        kind === "symlink" && disk.readlink(`${upper}/${path}`) !== `${this.#real}/${path}`
      ).map(([path]) => path) ?? [];
    const stray = written.find((path) => INSTALL_PLACES.test(path));
    if (stray) {
      throw new RsError("build", `Cannot build ${oid}: its install tried to write outside the root, to ~/${stray}`, {
        oid,
        hint: "Nothing outside was changed. The recipe has to pass the prefix on to the installer.",
      });
    }
    return written.filter((path) => !path.includes("/") || path.startsWith(".config/"));
  }
}
