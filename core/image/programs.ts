import { type Elf, readElf } from "../observe/elf.ts";
import { isLibraryName } from "../observe/linkage.ts";
import { join } from "../posix.ts";
import type { ImageEntry, ImageTree } from "./tree.ts";

const USUAL_PATH = ["/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin", "/sbin", "/bin"];

/** The programs and libraries of an image, as a process in it would find them. */
export class Programs {
  /** The folders of the image's PATH. */
  readonly searchPath: string[];
  /** Its linked ELF files that can be run or loaded. */
  readonly elves = new Map<ImageEntry, Elf>();

  constructor(readonly tree: ImageTree, readonly prefix: string) {
    this.searchPath = [...new Set([join(prefix, "bin"), join(prefix, "sbin"), ...USUAL_PATH])];
    for (const entry of tree.list()) {
      const isLoadable = entry.mode & 0o111 || isLibraryName(entry.path) || entry.path.endsWith(".node");
      const elf = isLoadable && entry.body && readElf(entry.body);
      if (elf) this.elves.set(entry, elf);
    }
  }

  /** The executable file that a path leads to. */
  findExecutable(path: string): ImageEntry | undefined {
    const entry = this.tree.find(path);
    return entry?.kind === "file" && entry.mode & 0o111 ? entry : undefined;
  }

  /** The absolute path of a command. A bare name is looked for on the PATH. */
  lookUp(command: string): string | undefined {
    const places = command.includes("/") ? ["/"] : this.searchPath;
    return places.map((folder) => join(folder, command)).find((path) => this.findExecutable(path));
  }
}
