import { attempt } from "../error.ts";
import { normalize } from "../posix.ts";
import { disk } from "./disk.ts";

/** Where an absolute path leads if `root` is `/`. The result is a path on this machine, and need not exist. */
export function resolveInside(root: string, path: string): string {
  const [done, pending] = [new Array<string>(), path.split("/")];
  for (let links = 0; pending.length > 0;) {
    const name = pending.shift()!;
    if (name === "..") done.pop();
    if (name === "" || name === "." || name === "..") continue;
    const here = [root, ...done, name].join("/");
    const target = attempt(() => disk.lstat(here))?.kind === "symlink" && links++ < 40
      ? disk.readlink(here)
      : undefined;
    if (target === undefined) done.push(name);
    else pending.unshift(...target.split("/"));
    if (target?.startsWith("/")) done.length = 0;
  }
  return normalize([root, ...done].join("/"));
}
