import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";

/** Who has each of some files open for writing, among the processes that this user may look at. */
export function findWriters(files: string[]): Map<string, number> {
  const [wanted, writers] = [new Set(files), new Map<string, number>()];
  if (wanted.size === 0) return writers;
  const list = (folder: string): { name: string; mode: number }[] => attempt(() => disk.list(folder)) ?? [];
  for (const { name: pid } of list("/proc").filter(({ name }) => /^\d+$/.test(name))) {
    // The link's own mode tells how the file was opened.
    for (const { name } of list(`/proc/${pid}/fd`).filter(({ mode }) => mode & 0o200)) {
      const file = attempt(() => disk.readlink(`/proc/${pid}/fd/${name}`));
      if (file && wanted.has(file)) writers.set(file, Number(pid));
    }
  }
  return writers;
}
