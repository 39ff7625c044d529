import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";
import { type TarMember, TarReader } from "../../../core/archive/tar_reader.ts";
import { TAR_END, tarHeader, tarPadding } from "../../../core/archive/tar_writer.ts";

/** A member with its content as Latin-1 text, so that any bytes compare and print. */
export type Item = TarMember & { content: string };

export const MTIME = 1_500_000_000_000;

export function file(path: string, content = "", more: Partial<TarMember> = {}): Item {
  const size = content.length;
  return { path, kind: "file", mode: 0o644, uid: 0, gid: 0, size, mtime: MTIME, target: "", content, ...more };
}

export const folder = (path: string, mode = 0o755): Item => file(path, "", { kind: "folder", mode });
export const symlink = (path: string, target: string): Item => file(path, "", { kind: "symlink", target });
export const hardlink = (path: string, target: string): Item => file(path, "", { kind: "hardlink", target });

export function join(...parts: (Uint8Array | string)[]): Buffer {
  return Buffer.concat(parts.map((part) => typeof part === "string" ? Buffer.from(part, "latin1") : part));
}

export function tar(...items: Item[]): Buffer {
  return join(...items.flatMap((item) => [tarHeader(item), item.content, tarPadding(item.content.length)]), TAR_END);
}

/** A v7 member made without our writer. `fields` overwrites header bytes by offset before the checksum is taken. */
export function raw(name: string, type: string, content = "", fields: Record<number, string> = {}): Buffer {
  const header = Buffer.alloc(512);
  const all = { 0: name, 100: "   644 ", 124: content.length.toString(8), 156: type, ...fields };
  for (const [at, text] of Object.entries(all)) header.write(text, Number(at), "latin1");
  seal(header);
  return join(header, content, tarPadding(content.length));
}

/** Gives a header its checksum. */
export function seal(header: Buffer): void {
  header.fill(" ", 148, 156);
  header.write(header.reduce((sum, byte) => sum + byte).toString(8).padStart(6, "0") + "\0", 148);
}

/** Yields chunks of these sizes in turn, all in one buffer that is wiped after each. */
export function* chunked(bytes: Uint8Array, sizes: number[]): Generator<Uint8Array> {
  const buffer = new Uint8Array(Math.max(...sizes));
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const part = bytes.subarray(at, at += sizes[turn % sizes.length]);
    buffer.set(part);
    yield buffer.subarray(0, part.length);
    buffer.fill(0xaa);
  }
}

export function readTar(bytes: Uint8Array, sizes = [700]): Item[] {
  const items: Item[] = [];
  const reader = new TarReader((member) => {
    const item = { ...member, content: "" };
    return { write: (part) => item.content += join(part).toString("latin1"), close: () => items.push(item) };
  });
  for (const chunk of chunked(bytes, sizes)) reader.write(chunk);
  reader.end();
  return items;
}

/** A deflated zip. An entry with a `mode` is from Unix, and the others from DOS. */
export function zip(...entries: { name: string; content?: string; mode?: number; crc?: number }[]): Buffer {
  let body = join();
  let directory = join();
  for (const { name, content = "", mode, crc = crc32(join(content)) } of entries) {
    const data = deflateRawSync(join(content));
    const shared = join(le(2, 20, 0, 8, 0, 0x21), le(4, crc, data.length, content.length), le(2, name.length, 0));
    const tail = join(le(2, 0, 0, 0, 0, mode ?? 0), le(4, body.length), name);
    directory = join(directory, "PK\x01\x02", le(1, 20, mode === undefined ? 0 : 3), shared, tail);
    body = join(body, "PK\x03\x04", shared, name, data);
  }
  const end = join(le(2, 0, 0, entries.length, entries.length), le(4, directory.length, body.length), le(2, 0));
  return join(body, directory, "PK\x05\x06", end);
}

function le(width: number, ...numbers: number[]): Buffer {
  const bytes = Buffer.alloc(width * numbers.length);
  numbers.forEach((number, index) => bytes.writeUIntLE(number, index * width, width));
  return bytes;
}

/** Runs a script that must succeed without a warning, and returns its output. */
export function sh(cwd: string, script: string): Buffer {
  const { success, stdout, stderr } = new Deno.Command("sh", { args: ["-ec", script], cwd }).outputSync();
  if (!success || stderr.length > 0) throw new Error(`${script}: ${join(stderr)}`);
  return join(stdout);
}
