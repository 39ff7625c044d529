import { reachable } from "../ledger/liveness.ts";
import type { Build } from "../ledger/records.ts";
import { formatObservations } from "../observe/observations.ts";
import { Recorder } from "../observe/recorder.ts";
import { within } from "../paths.ts";
import { LIBRARY_FOLDERS, NODE_MODULES, PKG_CONFIG_FOLDERS, PYTHON_MODULES } from "../platform.ts";
import { join } from "../posix.ts";
import { type Access, isChange, readTrace } from "../process/trace.ts";
import type { Resident } from "./blueprint.ts";
import type { Packed } from "./pack.ts";
import type { BuildSupervisor } from "./supervisor.ts";

/** The folders of a prefix that rs puts on search paths. */
const SEARCHED = [
  ...["bin", "sbin", "include", ...LIBRARY_FOLDERS, ...PKG_CONFIG_FOLDERS, "share/aclocal"],
  ...["lib/perl5", PYTHON_MODULES, NODE_MODULES],
];

/** What a finished build's record says about its inputs. */
export type Observed = Pick<Build, "observed" | "unrepeatable" | "local">;

/** Records what a build consulted. It has to run while the root is still as the build saw it. */
export async function observeBuild(
  supervisor: BuildSupervisor,
  packed: Packed,
  resident?: Resident,
): Promise<Observed> {
  const { engine: { freshness, context: { layout } }, blueprint, node } = supervisor;
  const { oid, name, pure, tracing } = blueprint;
  const place = within(layout.root, layout.place) ?? "";
  const inUse = new Set(supervisor.listOwnPathsInUse());
  const isHidden = (path?: string): boolean => path !== undefined && (packed.wasHidden(path) || inUse.has(path));
  // Build dependencies count by their recipes, in a tools root as anywhere.
  const covered = [...supervisor.covered, `${layout.home}/tools`];
  const dependencies = supervisor.findDependencies();
  freshness.system.refresh();
  const recorder = new Recorder({
    view: freshness.view(name, node.perspective?.hides),
    salt: oid,
    began: supervisor.began,
    folders: supervisor.build!.folders().map((path) => ({ path, seenAs: supervisor.translate(path) })),
    recipeFolder: blueprint.hasCode ? blueprint.folder : undefined,
    dependencies: new Set(dependencies.map((pkg) => pkg.name)),
    entries: packed.entries,
    searched: [...SEARCHED, ...tracing?.searched ?? []].map((path) => join(place, path)),
    skips: (path) =>
      isHidden(within(layout.root, path)) || covered.some((folder) => within(folder, path) !== undefined),
    pure: !!pure,
    isChrooted: supervisor.engine.context.chroot,
  });
  // What the recipe's process reads outside the root is in its own report, without all that Deno reads for itself.
  const counts = (access: Access): boolean =>
    isChange(access) || access.kind === "read" && layout.root !== "/" && within(layout.root, access.real) !== undefined;
  const traces = [resident ? readTrace(resident.traceLog).filter(counts).toArray() : [], supervisor.accesses()];
  recorder.addTrace(() => traces.values().flatMap((it) => it));
  resident?.report(recorder);
  const named = pure
    ? pure.passEnv
    : [...supervisor.names, "SOURCE_DATE_EPOCH", ...packed.mentionsHome ? ["HOME"] : []];
  for (const variable of named) recorder.addVariable(variable, pure && variable === "PATH");
  for (const word of supervisor.secretNames) recorder.addPossibleName(word);
  for (const { found } of packed.links) {
    if (found && within(layout.root, found) === undefined) recorder.addLibrary(found);
  }
  const needed = new Set([...node.needs.values()].map((need) => need.name));
  const runtime = reachable(dependencies, dependencies.filter((pkg) => needed.has(pkg.name)));
  for (const { build } of dependencies.filter((pkg) => !runtime.has(pkg))) {
    const inherited = build?.observed && freshness.read({ build });
    if (inherited) recorder.inherit(inherited);
  }
  recorder.keepDependencyFiles((owner) => runtime.has(owner));
  recorder.adjust(tracing?.adjust);
  const observations = await recorder.finish();
  const local = packed.doubtful
    ? "its install may have taken in another program's files"
    : recorder.userFile && `its build read your file ${recorder.userFile}`;
  return {
    observed: freshness.observations.put(formatObservations(observations)),
    unrepeatable: supervisor.unwatched ? "it could not be watched" : blueprint.unrepeatable ?? recorder.unrepeatable,
    local,
  };
}
