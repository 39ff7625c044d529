import { encodeName } from "../fs/names.ts";
import { BLOCK, computeChecksum, countPadding, type Field, FIELDS, POSIX_MAGIC, type TarMember } from "./tar_format.ts";
import { paxRecord } from "./tar_pax.ts";

/** The two zero blocks that end an archive. */
export const TAR_END: Uint8Array = new Uint8Array(2 * BLOCK);

const TYPES: Record<TarMember["kind"], string> = { file: "0", hardlink: "1", symlink: "2", folder: "5", special: "6" };
const NOT_ASCII = /[\u0080-\uffff]/;

/** What a tar that knows no pax would unpack a pax header as. */
const PAX_MEMBER: TarMember = {
  path: "PaxHeader",
  kind: "file",
  mode: 0o644,
  uid: 0,
  gid: 0,
  size: 0,
  mtime: 0,
  target: "",
};

/**
 * The blocks that go before a member's content: a ustar header, after a pax header if ustar cannot say it all.
 * The mtime is cut to whole seconds, only a file has a size, and a `special` is written as a FIFO. `paxRecords` are
 * added to the pax header.
 */
export function tarHeader(member: TarMember, paxRecords = ""): Uint8Array {
  const header = allocateBlock();
  const overflow = fillHeader(header, member, TYPES[member.kind]) + paxRecords;
  if (overflow === "") return header;

  // Names that are not UTF-8 go in as they are, as GNU tar does it: it warns about a `hdrcharset` record.
  const records = encodeName(overflow);
  const blocks = new Uint8Array(BLOCK + records.length + countPadding(records.length) + BLOCK);
  fillHeader(blocks, { ...PAX_MEMBER, size: records.length }, "x");
  blocks.set(records, BLOCK);
  blocks.set(header, blocks.length - BLOCK);
  return blocks;
}

/** The zeros that go after a content of this size. They are shared: do not write to them. */
export function tarPadding(size: number): Uint8Array {
  return TAR_END.subarray(0, countPadding(size));
}

let blanks = new Uint8Array();

/** Cut from a larger buffer, since making one takes longer than filling a header does. */
function allocateBlock(): Uint8Array {
  if (blanks.length === 0) blanks = new Uint8Array(64 * BLOCK);
  const block = blanks.subarray(0, BLOCK);
  blanks = blanks.subarray(BLOCK);
  return block;
}

/** Returns pax records for what did not fit. */
function fillHeader(header: Uint8Array, member: TarMember, type: string): string {
  const path = member.kind === "folder" ? `${member.path}/` : member.path;
  const size = member.kind === "file" ? member.size : 0;
  const seconds = Math.floor(member.mtime / 1000);
  let overflow = "";
  if (!putPath(header, path)) overflow += paxRecord("path", path);
  if (!putText(header, FIELDS.target, member.target)) overflow += paxRecord("linkpath", member.target);
  if (!putNumber(header, FIELDS.size, size)) overflow += paxRecord("size", size);
  if (!putNumber(header, FIELDS.uid, member.uid)) overflow += paxRecord("uid", member.uid);
  if (!putNumber(header, FIELDS.gid, member.gid)) overflow += paxRecord("gid", member.gid);
  if (!putNumber(header, FIELDS.mtime, seconds)) overflow += paxRecord("mtime", seconds);
  putNumber(header, FIELDS.mode, member.mode & 0o7777);
  putText(header, FIELDS.type, type);
  header.set(POSIX_MAGIC, FIELDS.magic.at);
  putNumber(header, FIELDS.checksum, computeChecksum(header));
  return overflow;
}

function putPath(header: Uint8Array, path: string): boolean {
  const { name, prefix } = FIELDS;
  const slash = path.length > name.length ? path.indexOf("/", path.length - name.length - 1) : -1;
  if (slash < 1 || slash > prefix.length || slash === path.length - 1 || NOT_ASCII.test(path)) {
    return putText(header, name, path);
  }
  return putText(header, prefix, path.slice(0, slash)) && putText(header, name, path.slice(slash + 1));
}

/** Writes as much as fits, with `_` for what is not ASCII. True if that is the text exactly. */
function putText(header: Uint8Array, { at, length }: Field, text: string): boolean {
  let exact = text.length <= length;
  for (let i = Math.min(text.length, length) - 1; i >= 0; i--) {
    const code = text.charCodeAt(i);
    header[at + i] = code < 0x80 ? code : 0x5f;
    exact &&= code < 0x80;
  }
  return exact;
}

/** Writes the number in octal, or 0 and returns false if it does not fit. */
function putNumber(header: Uint8Array, { at, length }: Field, value: number): boolean {
  let rest = value;
  for (let i = at + length - 2; i >= at; i--) {
    header[i] = 0x30 + (rest & 7);
    rest = Math.floor(rest / 8);
  }
  if (rest !== 0) header.fill(0x30, at, at + length - 1);
  return rest === 0;
}
