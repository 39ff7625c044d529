import type { FileInfo } from "../../mod.ts";
import { measureWidest } from "./text.ts";

const KINDS = { file: "-", folder: "d", symlink: "l" };

/** Files in the manner of `ls -ln`, with times in UTC. */
export function formatFiles(files: FileInfo[]): string[] {
  const owners = files.map(({ uid, gid }) => `${uid}:${gid}`);
  const sizes = files.map(({ kind, size }) => kind === "folder" ? "-" : String(size));
  const [ownerWidth, sizeWidth] = [measureWidest(owners), measureWidest(sizes)];
  return files.map((file, index) =>
    [
      KINDS[file.kind] + formatMode(file.mode),
      owners[index].padEnd(ownerWidth),
      sizes[index].padStart(sizeWidth),
      file.mtime.replace(/T(\d\d:\d\d).*/, " $1"),
      formatName(file),
    ].join(" ")
  );
}

function formatName({ path, target, link }: FileInfo): string {
  if (target !== undefined) return `${path} -> ${target}`;
  return link === undefined ? path : `${path} link to ${link}`;
}

function formatMode(mode: number): string {
  const triple = (shift: number, special: number, marks: string): string => {
    const bits = mode >> shift;
    return (bits & 4 ? "r" : "-") + (bits & 2 ? "w" : "-") + (mode & special ? marks : "-x")[bits & 1];
  };
  return triple(6, 0o4000, "Ss") + triple(3, 0o2000, "Ss") + triple(0, 0o1000, "Tt");
}
