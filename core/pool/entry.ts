import { disk } from "../fs/disk.ts";
import { hashFile, readAttributes, setAttributes } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";

/** One path of a package. */
export interface FileEntry {
  path: string;
  kind: "file" | "folder" | "symlink";
  mode: number;
  uid: number;
  gid: number;
  /** Milliseconds since the epoch. */
  mtime: number;
  size: number;
  /** Of a file. */
  sha256?: string;
  /** Of a symlink. */
  target?: string;
  /** An earlier file of the same package that this one is a hard link to. */
  link?: string;
  /** This package's part of a shared index file, which is merged with the others' instead of covering them. */
  fragment?: string;
  /** A folder that took the place of a symlink, and so must not be sent through one. */
  replaces?: boolean;
  /** Extended attributes, file capabilities among them, each in base64. */
  attributes?: Record<string, string>;
}

/** Describes what lies at `file`, all but a file's hash. The caller has ruled out special files. */
export function describeFile(path: string, stat: Stat, file: string): FileEntry {
  const { mode, uid, gid, mtime } = stat;
  const kind = stat.kind === "special" ? "file" : stat.kind;
  const entry: FileEntry = { path, kind, mode, uid, gid, mtime, size: kind === "file" ? stat.size : 0 };
  if (kind === "symlink") entry.target = disk.readlink(file);
  else {
    const attributes = readAttributes(file);
    if (attributes) entry.attributes = attributes;
  }
  return entry;
}

/** Whether what lies at `file` has an entry's kind and content. */
export function hasContent(file: string, stat: Stat, entry: FileEntry): boolean {
  if (stat.kind !== entry.kind) return false;
  if (stat.kind === "symlink") return disk.readlink(file) === entry.target;
  return stat.kind === "folder" || stat.size === entry.size && hashFile(file) === entry.sha256;
}

/**
 * Gives a new file, folder or symlink an entry's owner (which only root can), mode, time and extended attributes.
 * Returns the names of the attributes that the system refused.
 */
export function applyMetadata(file: string, entry: FileEntry): string[] {
  if (Deno.uid() === 0) disk.chown(file, entry.uid, entry.gid);
  // After chown, which clears setuid and capabilities.
  if (entry.kind !== "symlink") disk.chmod(file, entry.mode);
  disk.setMtime(file, entry.mtime);
  return setAttributes(file, entry.attributes, entry.mode);
}
