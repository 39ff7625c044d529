import { startPace } from "../archive/pace.ts";
import { RsError, toRsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { removeTree, tempBeside } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { STATE } from "../layout.ts";
import { LIMITS } from "../limits.ts";
import type { FileEntry } from "../pool/entry.ts";
import { PackageWriter } from "../pool/package_writer.ts";
import { BinaryReader, malformed } from "./binary.ts";
import { type Item, readTree } from "./tree.ts";

/** An entry on its way into one of our packages. */
export interface Member {
  entry: FileEntry;
  /** A file's bytes. Members that share one function are hard links. */
  content?: () => Iterable<Uint8Array>;
}

/** An App::rs package, checked in full and open for its files' bytes. */
export class OldPackage implements Disposable {
  readonly members: Member[];
  readonly #reader: BinaryReader;

  constructor(file: string) {
    using opened = new DisposableStack();
    try {
      this.#reader = opened.use(new BinaryReader(file));
      this.members = readMembers(this.#reader);
    } catch (error) {
      if (!(error instanceof RsError)) throw toRsError(error, `read ${file}`);
      throw new RsError(error.code, `Cannot read the App::rs package ${file}: ${error.message}`, {}, error);
    }
    opened.move();
  }

  [Symbol.dispose](): void {
    this.#reader[Symbol.dispose]();
  }
}

function readMembers(reader: BinaryReader): Member[] {
  const items = new Map(readTree(reader).map((item) => [item.entry.path, item]));
  if (items.has(STATE)) throw malformed(`"${STATE}" would overwrite the root's records`);
  const contents = new Map<Item, Member["content"]>();
  let bytes = 0;
  return [...items.values()].map((item) => {
    const { entry } = item;
    if (item.special) throw malformed(`${entry.path} is not a file, a folder or a symlink`);
    if (entry.kind !== "file") return { entry };
    const holder = item.link === undefined ? item : items.get(item.link);
    const body = holder?.link === undefined ? holder?.body : undefined;
    if (!holder || !body) {
      throw malformed(`${entry.path} ${item.link ? "is a hard link to no file of the package" : "has no content"}`);
    }
    if ((bytes += body.length) > LIMITS.unpackedBytes) {
      throw new RsError("limit", `it unpacks to over ${LIMITS.unpackedBytes} bytes`);
    }
    const content = contents.getOrInsert(holder, () => reader.chunks(body));
    return { entry: { ...holder.entry, path: entry.path }, content };
  });
}

/** Writes members as a package of ours at `file`, and returns its digest. The same members give the same digest. */
export async function writePackage(members: Member[], file: string, signal: AbortSignal): Promise<string> {
  using writer = new PackageWriter(file.slice(0, file.lastIndexOf("/")), {});
  const [pace, temp] = [startPace(signal), tempBeside(file)];
  const inodes = new Map<Member["content"], number>();
  for (const { entry, content } of members) {
    if (content && !inodes.has(content)) {
      using copy = disk.open(temp, "create", 0o600);
      for (const chunk of content()) copy.write(chunk);
    }
    // The writer tells hard links by their inode, and reads only the first.
    const stat: Stat = {
      ...entry,
      ctime: 0,
      stamp: 0,
      links: 2,
      device: 0,
      inode: inodes.getOrInsert(content, inodes.size),
    };
    writer.add({ ...entry }, temp, stat);
    if (content) removeTree(temp);
    await pace();
  }
  const digest = writer.finish();
  disk.rename(writer.file, file);
  return digest;
}
