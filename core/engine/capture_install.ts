import type { CapturedFiles, InstallJob } from "../capture/capture.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders } from "../fs/files.ts";
import { scan } from "../fs/scan.ts";
import type { Store } from "../ledger/store.ts";
import { ancestorsOf, childOf, within } from "../paths.ts";
import { join } from "../posix.ts";
import type { Origin } from "../results.ts";
import type { BuildStep } from "./blueprint.ts";
import type { BuildEnvironment } from "./build_environment.ts";
import type { Engine } from "./engine.ts";
import type { GraphNode } from "./graph.ts";
import { findIdenticalFiles, findOldVersionPaths } from "./hidden.ts";
import { pack, type Packed, strip } from "./pack.ts";

/** Runs a build's install steps, and makes a package of what they wrote. The root is left as it was. */
export async function captureInstall(
  engine: Engine,
  node: GraphNode,
  buildEnv: BuildEnvironment,
  steps: BuildStep[],
  origin: Origin,
): Promise<Packed> {
  const { store, context, installQueue } = engine;
  const { oid, name, shared: declared } = buildEnv.blueprint;
  const place = within(context.layout.root, context.layout.place) ?? "";
  let packed: Packed | undefined;

  function installOf(current: string[] = []): InstallJob {
    const shared = new Set([...declared.map((path) => join(place, path)), ...store.ledger.claims.sharedPaths()]);
    return {
      oid,
      hidden: [...new Set([...current, ...shared])].sort(),
      run: (launch) => buildEnv.runSteps(steps, { name: "install", launch }),
      async pack(written): Promise<Packed["entries"]> {
        if (context.strip) await strip(engine, written);
        warnOfDeletions(store, oid, written);
        packed = pack(store, buildEnv.blueprint, written, shared);
        if (packed.entries.length === 0 && steps.length > 0) {
          context.emit({ type: "warning", message: `${oid} installed nothing in the root` });
        }
        return packed.entries;
      },
    };
  }

  const fill = steps.length === 1 ? steps[0].stage?.() : undefined;
  if (fill) {
    const base = `${buildEnv.scratch}/stage`;
    makeFolders(join(base, place));
    await buildEnv.runSteps([{ name: steps[0].name, run: () => Promise.resolve(fill(join(base, place))) }], {
      name: "install",
    });
    await installOf().pack({ base, paths: [...scan(base, context.ignore).keys()], replaced: new Set(), deleted: [] });
    return packed!;
  }
  // In the root /, those may be the very shell or libc that the install runs on.
  const current = (): string[] =>
    context.layout.root === "/" ? [] : [
      ...findOldVersionPaths(store, installQueue.replacedBy({ oid, name, origin })),
      ...findIdenticalFiles(store, buildEnv.folders(), node.met),
    ];
  await (await engine.capturer()).capture(
    () => installOf(current()),
    buildEnv.folders(),
    steps.some((step) => step.inProcess),
  );
  return packed!;
}

/** A package records what it adds, not what it takes away, so nothing that an install deletes is really gone. */
function warnOfDeletions({ ledger, context }: Store, oid: string, { base, deleted }: CapturedFiles): void {
  // What lay in a folder that is now a file or a symlink is covered, and stays so.
  const covered = (path: string): boolean =>
    ancestorsOf(path).some((above) => ["file", "symlink"].includes(disk.lstat(childOf(base, above))?.kind ?? ""));
  const lost = deleted.filter((path) => !covered(path)).sort();
  if (lost.length === 0) return;
  const named = lost.slice(0, 5).map((path) => `${path} (${ledger.claims.stack(path).at(-1)?.owner || "unowned"})`);
  const more = lost.length > 5 ? ` and ${lost.length - 5} more` : "";
  context.emit({
    type: "warning",
    message: `The install of ${oid} deleted ${named.join(", ")}${more}; rs has put that back`,
  });
}
