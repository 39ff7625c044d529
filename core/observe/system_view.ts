import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { hashFile, readCached, replaceFile } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { sha256 } from "../hash.ts";
import { type Layout, realPath } from "../layout.ts";
import { childOf } from "../paths.ts";
import { dirname, normalize } from "../posix.ts";
import type { State } from "./observations.ts";
import { withoutRoot } from "./variables.ts";

/** How much of a path a build looked at. */
export type Depth = "presence" | "content";

/** A file that changed so lately could change again without its stamp showing it. */
const SETTLED_MS = 2000;
const MOST_HASHES = 50_000;

/** How much of a path has to be looked at to compare it with a state. */
export function findDepth(state: State): Depth {
  return /^(absent|file|folder)(@|$)/.test(state) ? "presence" : "content";
}

/** The files and programs outside the root. Hashes are kept in `RS_HOME` by stamp, since a compiler is large. */
export class SystemView implements Disposable {
  readonly home = Deno.env.get("HOME");
  /** The names of those that are set. */
  readonly variables: string[] = Object.keys(Deno.env.toObject());
  readonly #file: string;
  readonly #path: string[];
  readonly #realFolders = new Map<string, string>();
  readonly #states = { presence: new Map<string, State>(), content: new Map<string, State>() };
  /** The last state that each path was found to match. */
  readonly #matched = new Map<string, State>();
  readonly #programs = new Map<string, string | undefined>();
  #hashes?: Record<string, string>;
  #added = false;

  constructor({ home, root }: Layout) {
    this.#file = `${home}/indexes/hashes-1.json`;
    this.#path = withoutRoot(Deno.env.get("PATH") ?? "", root).split(":").filter((it) => it.startsWith("/")).map(
      normalize,
    );
  }

  /** What a path leads to. One that this user may not look at is absent, as it would be for a build. */
  describe(path: string, depth: Depth): State {
    return this.#states[depth].getOrInsertComputed(path, () => this.#look(path, depth));
  }

  /** Whether a path is still in a state. */
  matches(path: string, state: State): boolean {
    if (this.#matched.get(path) === state) return true;
    if (this.describe(path, findDepth(state)) !== state) return false;
    this.#matched.set(path, state);
    return true;
  }

  /** Forgets what it has seen. Most builds consult the same files, so each is looked at only once until then. */
  refresh(): void {
    for (const known of [this.#states.presence, this.#states.content, this.#matched]) known.clear();
    this.#programs.clear();
  }

  #look(path: string, depth: Depth): State {
    const { file, stat } = follow(path);
    if (!stat) return "absent";
    const link = file === path ? "" : `@${file}`;
    if (stat.kind === "folder") {
      const names = depth === "content" && attempt(() => disk.list(file).map(({ name }) => name).sort());
      return (names ? `list:${sha256(names.join("/")).slice(0, 32)}` : "folder") + link;
    }
    return (depth === "content" && stat.kind === "file" ? this.hash(file, stat) : "file") +
      (stat.mode & 0o111 ? "@x" : "") + link;
  }

  /** When a path's content last changed. */
  changedAt(path: string): number {
    const { stat } = follow(path);
    return stat?.kind === "file" ? stat.ctime : 0;
  }

  hash(file: string, { stamp, ctime }: Stat): State {
    const hashes = this.#hashes ??= readCached(this.#file, (it: Record<string, string>) => Object(it)) ?? {};
    const key = `${stamp.toString(36)} ${file}`;
    if (Object.hasOwn(hashes, key)) return hashes[key];
    const hash = attempt(() => hashFile(file).slice(0, 32)) ?? "file";
    if (Date.now() - ctime > SETTLED_MS) [hashes[key], this.#added] = [hash, true];
    return hash;
  }

  /** Whether a folder is on the user's PATH. */
  isOnPath(folder: string): boolean {
    return this.#path.includes(folder);
  }

  /** The program that the user's PATH gives for a name. */
  which(name: string): string | undefined {
    const isProgram = (path: string): boolean => {
      const { stat } = follow(path);
      return stat?.kind === "file" && (stat.mode & 0o111) !== 0;
    };
    return this.#programs.getOrInsertComputed(
      name,
      () => this.#path.map((folder) => childOf(folder, name)).find(isProgram),
    );
  }

  describeProgram(name: string, depth: Depth): State {
    const path = this.which(name);
    // A build may write the program's path into a script.
    return path
      ? `${this.describe(path, depth)}@${this.#realFolders.getOrInsertComputed(dirname(path), realPath)}`
      : "absent";
  }

  [Symbol.dispose](): void {
    const newest = (): string => JSON.stringify(Object.fromEntries(Object.entries(this.#hashes!).slice(-MOST_HASHES)));
    if (this.#added) attempt(() => replaceFile(this.#file, newest()));
  }
}

function follow(path: string): { file: string; stat?: Stat } {
  const stat = attempt(() => disk.lstat(path));
  if (stat?.kind !== "symlink") return { file: path, stat };
  const file = realPath(path);
  const target = attempt(() => disk.lstat(file));
  return { file, stat: target?.kind === "symlink" ? undefined : target };
}
