import { packFolder, unpackFolder } from "../archive/folder_tar.ts";
import type { BuildContext } from "../context.ts";
import { attempt, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import {
  copyNode,
  copyTree,
  createFile,
  hashFile,
  isFolder,
  makeFolders,
  removeTree,
  removing,
  tempBeside,
  walk,
} from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { realPath, STATE } from "../layout.ts";
import { nameOf } from "../paths.ts";
import { extract } from "../pool/package_reader.ts";
import { dirname } from "../posix.ts";
import { Semaphore } from "../semaphore.ts";
import type { Signed } from "../share/listing.ts";
import { Remote } from "../share/remote.ts";
import { readText } from "../text.ts";

const TIMES = "times.json";

/** The shared cache, as the place through which all that a job needs and makes travels. */
export class Depot {
  readonly remote: Remote;
  readonly #scratch: string;
  readonly #sent = new Map<string, Promise<void>>();
  readonly #slots = new Semaphore(8);

  constructor(readonly context: BuildContext) {
    if (context.caches.length === 0) {
      throw new RsError("usage", "--queue needs --cache, through which the packages travel");
    }
    this.remote = new Remote(context, context.caches[0]);
    this.remote.create();
    makeFolders(this.#scratch = `${context.layout.home}/cache`);
  }

  /** Uploads a file under a name that stands for its content, unless it is there. */
  send(name: string, file: string): Promise<void> {
    const upload = async (): Promise<void> =>
      await this.remote.has(name, file) ? undefined : await this.remote.put(name, file);
    return this.#sent.getOrInsertComputed(
      name,
      () => this.#slots.run(upload).catch((error) => (this.#sent.delete(name), Promise.reject(error))),
    );
  }

  /** Uploads a folder, and returns the hash by which it is found. */
  async sendFolder(folder: string): Promise<string> {
    const archive = tempBeside(`${this.#scratch}/folder`);
    using _archive = removing(archive);
    // A tar keeps whole seconds, and make tells finer times apart.
    createFile(
      `${folder}/${TIMES}`,
      JSON.stringify([...walk(folder)].map(([path, { mtime }]) => [path, mtime]).sort()),
    );
    await packFolder(folder, archive, { mode: 0o644, signal: this.context.signal });
    const hash = hashFile(archive);
    await this.send(`${hash}.tar`, archive);
    return hash;
  }

  async receiveFolder(hash: string, into: string): Promise<void> {
    const archive = tempBeside(`${this.#scratch}/folder`);
    using _archive = removing(archive);
    await this.#receive(`${hash}.tar`, archive, () => hashFile(archive) === hash);
    await unpackFolder(archive, into, this.context.signal);
    const times = new Map<string, number>(JSON.parse(readText(`${into}/${TIMES}`)));
    for (const [path] of walk(into)) disk.setMtime(`${into}/${path}`, times.get(path) ?? 0);
  }

  /** Downloads a package, and checks every file in it. */
  receivePackage(digest: string, file: string): Promise<void> {
    return this.#receive(`${digest}.rs`, file, () => attempt(() => extract(file))?.digest === digest);
  }

  async sendAnswer(ticket: string, answer: Signed): Promise<void> {
    const file = tempBeside(`${this.#scratch}/answer`);
    using _file = removing(file);
    createFile(file, JSON.stringify(answer));
    await this.remote.put(`${ticket}.answer`, file);
  }

  /** Undefined if there is none yet. It is not trusted. */
  receiveAnswer(ticket: string): Promise<Signed | undefined> {
    return this.#slots.run(async () => {
      const file = tempBeside(`${this.#scratch}/answer`);
      using _file = removing(file);
      if (!await this.remote.get(`${ticket}.answer`, file)) return;
      try {
        return JSON.parse(readText(file));
      } catch {
        return undefined;
      }
    });
  }

  async #receive(name: string, file: string, isSound: () => boolean): Promise<void> {
    if (!await this.#slots.run(() => this.remote.get(name, file))) {
      throw new RsError("download", `${this.remote.label} lacks ${name}`, {
        hint: "Clients and workers need the same --cache.",
      });
    }
    if (isSound()) return;
    removeTree(file);
    throw new RsError("checksum", `${this.remote.label}/${name} is not what was signed`);
  }
}

/** Copies files and folders into a folder that is to travel, each under its own absolute path. */
export function gatherFiles({ layout, compileIn }: BuildContext, paths: string[], folder: string): void {
  const ours = new Set([layout.root, layout.home, compileIn]);
  for (const path of paths.toSorted()) {
    const [from, to] = [realPath(path), `${folder}/files${path}`];
    if (disk.lstat(to) || !disk.lstat(from)) continue;
    makeFolders(dirname(to));
    if (!isFolder(from)) copyNode(from, to);
    else copyTree(from, to, (inner) => [".git", STATE].includes(nameOf(inner)) || ours.has(`${from}/${inner}`));
  }
}

/** A file among some paths that others may not read, and that must therefore not get into the cache. */
export function findPrivateFile(paths: string[]): string | undefined {
  const isPrivate = (stat?: Stat): boolean => stat?.kind === "file" && !(stat.mode & 0o004);
  for (const path of paths.map(realPath)) {
    if (isPrivate(disk.lstat(path))) return path;
    const inner = isFolder(path)
      ? walk(path, (it) => [".git", STATE].includes(nameOf(it))).find(([, stat]) => isPrivate(stat))
      : undefined;
    if (inner) return `${path}/${inner[0]}`;
  }
}
