import { decodeName } from "../fs/names.ts";
import { within } from "../paths.ts";

// What is in these belongs to the kernel, and cannot lie under an overlay.
const VIRTUAL =
  /^(proc|sysfs|devtmpfs|devpts|cgroup2?|mqueue|debugfs|tracefs|securityfs|autofs|binfmt_misc|nsfs|bpf|fuse\..*)$/;

/** A file system that is mounted inside a folder. */
export interface Mount {
  /** Relative to that folder. */
  path: string;
  /** Whether an install could put files in it. */
  writable: boolean;
}

/** The mounts below a folder, outer ones first. */
export function mountsBelow(folder: string): Mount[] {
  const mounts = new Map<string, Mount>();
  for (const line of decodeName(Deno.readFileSync("/proc/self/mountinfo")).split("\n")) {
    const [own, general = ""] = line.split(" - ");
    const [, , , , point = "", options = ""] = own.split(" ");
    const path = within(folder, point.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8))));
    if (path) mounts.set(path, { path, writable: options.startsWith("rw") && !VIRTUAL.test(general.split(" ")[0]) });
  }
  return [...mounts.keys()].sort().map((path) => mounts.get(path)!);
}
