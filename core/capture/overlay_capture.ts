import { PathSet } from "../collections/path_set.ts";
import type { Context } from "../context.ts";
import { disk } from "../fs/disk.ts";
import { copyNode, copyTree, makeFolders } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { descend, type IgnoreTree } from "../ignore.ts";
import { STATE } from "../layout.ts";
import type { Store } from "../ledger/store.ts";
import { childOf, parentOf, within } from "../paths.ts";
import type { Operation } from "../process/launch.ts";
import type { CapturedFiles, Confinement, InstallJob } from "./capture.ts";
import { type Namespaces, unshare } from "./namespaces.ts";
import { isStraight, Overlay } from "./overlay.ts";
import type { PrivateHome } from "./private_home.ts";

/** Where, and under what confinement, an overlay is mounted. */
export interface OverlayOptions {
  /** The folder in which the upper layers are made. */
  parent: string;
  /** The build's own folders. */
  writable: string[];
  sandbox: boolean;
  /** It is mounted too, unless it has to be made of symlinks. */
  home: PrivateHome;
  mountsHome: boolean;
  /** Mounts once for the whole install, and not for each command, so that a process that is running can enter. */
  hold?(operations: Operation[]): Promise<Confinement & AsyncDisposable>;
  /** Runs a look at the root at a moment when no scanned install is in it. */
  whileQuiet<T>(look: () => T): Promise<T>;
}

/** Runs an install over the root without touching it: what lands in the upper layer is the diff. */
export async function captureByOverlay(store: Store, install: InstallJob, options: OverlayOptions): Promise<void> {
  const { writable, sandbox, home, mountsHome } = options;
  const { root } = store.layout;
  const rank = store.ledger.lastRank();
  using overlay = new Overlay(store.context, options.parent);
  overlay.reveal(install.revealed);
  const hidden = install.hidden.reversed().filter((path) => !install.revealed.has(path));
  let launched = false;
  function operations(): Operation[] {
    launched = true;
    return [
      unshare(sandbox),
      ...mountsHome ? home.mount([root, overlay.folder, ...writable]) : [],
      ...overlay.operations(writable, sandbox, hidden, mountsHome ? [home.overlayable!] : []),
    ];
  }
  {
    await using held = await options.hold?.(operations());
    await install.run({ operations, ...held, writable: [root, ...writable], env: mountsHome ? {} : home.link() });
  }
  overlay.flatten();
  await install.pack(
    await options.whileQuiet(() => readUpper(store, overlay.upper, launched ? install.hidden : new PathSet(), rank)),
  );
}

/** Why an overlay cannot be mounted over this root with its upper layer in `parent`, if it cannot. */
export async function overlayObstacle(
  context: Context,
  namespaces: Namespaces,
  parent: string,
): Promise<string | undefined> {
  const { root } = context.layout;
  const foreign = Deno.uid() !== 0 && [disk.lstat(root)!, ...disk.list(root).filter(({ kind }) => kind === "folder")]
    .some(({ uid, gid }) => uid !== Deno.uid() || gid !== Deno.gid());
  // A user namespace knows one user and one group, and an overlay cannot copy up what belongs to others.
  if (foreign) return "the root has folders of another user or group";
  const obstacle = await namespaces.obstacle();
  if (obstacle) return obstacle;
  using overlay = new Overlay(context, parent);
  return await namespaces.launcher.attempt([unshare(false), ...overlay.operations([], false, [])]);
}

/** `rank` is the ledger's when the install began: a folder whose owners all came later was not there for it. */
function readUpper(
  { layout, ledger, context }: Store,
  upper: string,
  hidden: PathSet,
  rank: number,
): CapturedFiles {
  const written: CapturedFiles = { base: upper, paths: new PathSet(), replaced: new Set(), deleted: [] };

  function deleted(path: string, lower: Stat | undefined): void {
    if (lower && lower.kind !== "special" && !hidden.has(path)) written.deleted.push(path);
    if (lower?.kind !== "folder") return;
    for (const child of disk.list(childOf(layout.root, path))) deleted(childOf(path, child.name), child);
  }

  /** Under an opaque folder, which was removed and made again, nothing lower shows. */
  function visit(folder: string, rules: IgnoreTree, onLower: boolean, opaque: boolean): void {
    const children = disk.list(childOf(upper, folder));
    for (const child of children) {
      const path = childOf(folder, child.name);
      const lower = onLower ? disk.lstat(childOf(layout.root, path)) : undefined;
      const inner = descend(rules, child.name);
      if (inner === true) passOn(context, upper, path, child);
      else if (child.kind === "special") deleted(path, lower);
      else if (child.kind !== "folder") written.paths.add(path);
      else {
        const same = lower?.kind === "folder" && lower.mode === child.mode && lower.uid === child.uid &&
          lower.gid === child.gid;
        const renewed = opaque ||
          ["user", "trusted"].some((space) =>
            disk.attributes(childOf(upper, path))?.[`${space}.overlay.opaque`] === btoa("y")
          );
        if (!same || renewed && hidden.has(path) || (ledger.claims.stack(path)[0]?.rank ?? 0) > rank) {
          written.paths.add(path);
        }
        if (lower?.kind === "symlink") written.replaced.add(path);
        visit(path, inner, lower?.kind === "folder", renewed);
      }
    }
    if (!opaque || !onLower) return;
    const names = new Set(children.map(({ name }) => name));
    for (const lower of disk.list(childOf(layout.root, folder))) {
      if (!names.has(lower.name) && descend(rules, lower.name) !== true) {
        deleted(childOf(folder, lower.name), lower);
      }
    }
  }

  visit("", context.ignore, true, false);
  return written;
}

/** What an install makes at an ignored path is in no package, but is still wanted in the root. */
function passOn({ layout }: Context, upper: string, path: string, { kind }: Stat): void {
  const [from, to] = [childOf(upper, path), childOf(layout.root, path)];
  if (kind === "special" || within(STATE, path) !== undefined) return;
  if (!isStraight(layout.root, path) || disk.lstat(to)) return;
  makeFolders(childOf(layout.root, parentOf(path)));
  (kind === "folder" ? copyTree : copyNode)(from, to);
}
