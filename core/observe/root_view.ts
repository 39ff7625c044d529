import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { type Claim, NOBODY, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { childOf } from "../paths.ts";
import type { State } from "./observations.ts";
import type { Depth, SystemView } from "./system_view.ts";

/** What a build finds at a path of the root. */
export interface Sight {
  state: State;
  /** The package that put it there, unless the user has changed it since. */
  owner?: Package;
}

/** The root as one build sees it: without some packages, such as its own old version. */
export class RootView {
  constructor(readonly store: Store, readonly system: SystemView, readonly isHidden: (pkg: Package) => boolean) {}

  describe(path: string, depth: Depth): Sight {
    const { layout, ledger } = this.store;
    const file = childOf(layout.root, path);
    const stat = attempt(() => disk.lstat(file));
    if (!stat) return { state: "absent" };
    const stack = ledger.claims.stack(path);
    const shown = stack.filter(({ owner }) => owner === NOBODY || !this.isHidden(ledger.find(owner)!));
    const top = shown.at(-1);
    if (stack.length > 0 && !top) return { state: "absent" };
    // A folder is there for as long as the first of its owners is.
    const claim = top?.kind === "folder" ? shown.find(({ kind }) => kind === "folder") : top;
    const owner = claim && ledger.find(claim.owner);
    const isCovered = top && top !== stack.at(-1) && (top.kind !== "folder" || stat.kind !== "folder");
    if (isCovered) return { state: describeClaim(top, depth), owner };
    if (stat.kind === "folder") {
      return { state: depth === "content" ? `folder:${stat.mode.toString(8)}` : "folder", owner };
    }
    if (stat.kind === "symlink") return { state: `link:${disk.readlink(file)}`, owner };
    if (depth === "presence" || stat.kind !== "file") return { state: "file", owner };
    const state = claim?.stamp === stat.stamp ? describeClaim(claim, depth) : this.system.hash(file, stat);
    return { state, owner: claim && state === describeClaim(claim, depth) ? owner : undefined };
  }

  /** The paths in a folder, hidden ones included. */
  list(folder: string): string[] {
    const children = attempt(() => disk.list(childOf(this.store.layout.root, folder))) ?? [];
    return children.map(({ name }) => childOf(folder, name)).filter((path) => !this.store.isReserved(path));
  }
}

function describeClaim({ kind, target, sha256 }: Claim, depth: Depth): State {
  if (kind === "symlink") return `link:${target}`;
  return kind === "file" && depth === "content" ? sha256!.slice(0, 32) : kind;
}
