import type { CapturedFiles, Confinement, InstallJob } from "../capture/capture.ts";
import { PathSet } from "../collections/path_set.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders } from "../fs/files.ts";
import { scan } from "../fs/scan.ts";
import type { Store } from "../ledger/store.ts";
import { ancestorsOf, childOf, within } from "../paths.ts";
import { join } from "../posix.ts";
import { findWriters } from "../process/open_files.ts";
import { readTrace } from "../process/trace.ts";
import { listSome } from "../text.ts";
import { finishBinaries } from "../toolchain/finish_binaries.ts";
import { isApart } from "../toolchain/sysroot.ts";
import { findRunFolder } from "../toolchain/toolchain.ts";
import type { BuildSteps } from "./blueprint.ts";
import type { BuildEnvironment } from "./build_environment.ts";
import { findCoveredUserFiles, findIdenticalFiles, findOldVersionPaths } from "./hidden.ts";
import { findDispensable, keepSkipped } from "./in_use.ts";
import { pack, type Packed, strip } from "./pack.ts";
import type { BuildSupervisor } from "./supervisor.ts";

/**
 * Runs a build's install steps, and makes a package of what they wrote. The root is left as it was.
 * `onLastCommand` is called once it has no program left to run.
 */
export async function captureInstall(
  supervisor: BuildSupervisor,
  buildEnv: BuildEnvironment,
  { install: steps, resident }: BuildSteps,
  onLastCommand: () => void,
): Promise<Packed> {
  const { engine, engine: { store, context }, node, blueprint, blueprint: { oid } } = supervisor;
  const place = within(context.layout.root, context.layout.place) ?? "";
  let packed: Packed | undefined;
  let home = Deno.env.get("HOME");

  /** `hidden` are the paths of the old version. */
  function createJob(hidden = new PathSet(), identical: string[] = []): InstallJob {
    const shared = new Set([
      ...blueprint.shared.map((path) => join(place, path)),
      ...store.ledger.claims.sharedPaths(),
    ]);
    const revealed = hidden.size === 0
      ? new Map<string, string>()
      : findCoveredUserFiles(store, (path) => hidden.has(path) && !shared.has(path));
    for (const path of [...identical, ...shared]) hidden.add(path);
    return {
      oid,
      hidden,
      revealed,
      run(confinement): Promise<void> {
        if (context.chroot) return runInstall({ ...confinement, env: undefined });
        home = confinement.env?.HOME ?? Deno.env.get("HOME");
        return runInstall(confinement);
      },
      async pack(captured): Promise<Packed["entries"]> {
        supervisor.chroot?.forgetMountPoints(captured, supervisor.listOwnPathsInUse());
        const visible = supervisor.pureRoot ? [] : supervisor.listOwnPathsInUse().filter((path) => !hidden.has(path));
        const skipped = visible.length > 0 ? keepSkipped(store, visible, supervisor.accesses(), captured) : [];
        if (skipped.length > 0) {
          blueprint.unrepeatable = `its install left ${listSome(skipped)} of the old version as it was`;
        }
        const run = isApart(context) ? supervisor.translate(findRunFolder(buildEnv.scratch)) : undefined;
        if (run) finishBinaries(context, oid, captured, run);
        if (context.strip) await strip(engine, captured);
        warnOfDeletions(store, oid, captured);
        refuseOpenFiles(store, oid, captured);
        const epoch = Number(buildEnv.env.SOURCE_DATE_EPOCH || NaN) * 1000;
        const wrappers = supervisor.ccache && supervisor.translate(`${supervisor.ccache.folder}/`);
        packed = {
          ...pack(store, blueprint, captured, { shared, epoch, home, run: context.target && run, wrappers }),
          wasHidden: (path) => hidden.has(path) && !revealed.has(path),
          doubtful: captured.doubtful,
        };
        if (packed.entries.length === 0 && steps.length > 0) {
          context.emit({ type: "warning", message: `${oid} installed nothing in the root` });
        }
        return packed.entries;
      },
    };
  }

  /** A scan keeps its trace with its snapshot, for recovery, so that is read before both go. */
  async function runInstall(confinement: Confinement): Promise<void> {
    await buildEnv.runSteps(steps, { name: "install", confinement });
    onLastCommand();
    if (confinement.traceLog) supervisor.addTrace(readTrace(confinement.traceLog));
  }

  supervisor.endHiding();
  const fill = steps.length === 1 && !context.chroot ? steps[0].stage?.() : undefined;
  if (fill) {
    onLastCommand();
    const base = `${buildEnv.scratch}/stage`;
    makeFolders(join(base, place));
    for (const folder of place ? [...ancestorsOf(place), place] : []) disk.chmod(childOf(base, folder), 0o755);
    await buildEnv.runSteps([{ name: steps[0].name, run: () => Promise.resolve(fill(join(base, place))) }], {
      name: "install",
    });
    await createJob().pack({
      base,
      paths: new PathSet(scan(base, context.ignore).keys()),
      replaced: new Set(),
      deleted: [],
    });
  } else if (supervisor.pureRoot) await supervisor.pureRoot.capture(createJob());
  else {
    const writable = buildEnv.folders();
    const prepare = (): InstallJob => {
      // From inside the root, those may be the very shell or libc that the install runs on.
      if (context.layout.root === "/") return createJob();
      if (context.chroot) return createJob(new PathSet(findDispensable(store, supervisor.listOwnPathsInUse())));
      const old = new Set([...store.ledger.named(blueprint.name), ...supervisor.findHiddenPackages()]);
      return createJob(findOldVersionPaths(store, [...old]), findIdenticalFiles(store, writable, node.met, old));
    };
    const options = {
      writable,
      inProcess: supervisor.inProcess,
      resident: resident?.installs ? { pid: await resident.start(), traceLog: resident.traceLog } : undefined,
    };
    await supervisor.capturer.capture(prepare, options);
    // A stand-in for the home is about to go, so no file may hold its path.
    if (packed!.mentionsHome && home !== Deno.env.get("HOME")) {
      await supervisor.capturer.capture(prepare, { ...options, keepsHome: true });
    }
  }
  return packed!;
}

/** A package's file takes the place of the user's by a rename, after which a program that had it open writes in vain. */
function refuseOpenFiles({ layout, ledger }: Store, oid: string, { paths }: CapturedFiles): void {
  const covered = paths.values().filter((path) =>
    disk.lstat(childOf(layout.root, path))?.kind === "file" && ledger.claims.stack(path).length === 0
  ).toArray();
  for (const [file, pid] of findWriters(covered.map((path) => childOf(layout.root, path)))) {
    throw new RsError(
      "conflict",
      `The install of ${oid} changes your file ${file}, which process ${pid} has open for writing`,
      {
        hint: "Stop that program first, or leave the file out with --ign.",
      },
    );
  }
}

/** A package records what it adds, not what it takes away, so nothing that an install deletes is really gone. */
function warnOfDeletions({ ledger, context }: Store, oid: string, { base, deleted }: CapturedFiles): void {
  // What lay in a folder that is now a file or a symlink is covered, and stays so.
  const covered = (path: string): boolean =>
    ancestorsOf(path).some((above) => ["file", "symlink"].includes(disk.lstat(childOf(base, above))?.kind ?? ""));
  const lost = deleted.filter((path) => !covered(path)).sort();
  if (lost.length === 0) return;
  const named = lost.map((path) => `${path} (${ledger.claims.stack(path).at(-1)?.owner || "unowned"})`);
  context.emit({
    type: "warning",
    message: `The install of ${oid} deleted ${listSome(named)}; rs has put that back`,
  });
}
