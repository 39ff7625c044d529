import type { Package } from "../ledger/records.ts";
import { within } from "../paths.ts";
import { relative, resolve } from "../posix.ts";
import { NameFilter } from "./name_filter.ts";
import type { Observations, State } from "./observations.ts";
import type { RootView, Sight } from "./root_view.ts";
import { findDepth } from "./system_view.ts";
import { hashVariable, isConsulted } from "./variables.ts";

/** Where a build would run now. */
export interface Circumstances {
  view: RootView;
  /** What variables were hashed with. */
  salt: string;
  /** The recipe's folder. */
  folder?: string;
  /** Whether a difference in the root is to be passed over, as one that the order of a command's builds explains. */
  excuses(sight: Sight, path: string): boolean;
  /** It is not installed yet, so that a new name in a folder that it listed counts too. */
  isArriving: boolean;
  /** The only variables that it would be given, if it would not get all. */
  passEnv?: string[];
}

/** Says how what a build consulted has changed, if any of it has. */
export async function findChange(observations: Observations, now: Circumstances): Promise<string | undefined> {
  const { system } = now.view;
  const { variables, names, tools } = observations;
  // An installed package is not built again for the sake of a build dependency, which would itself stay as it is.
  const inherited = now.isArriving ? observations.inherited : undefined;
  const programs = { ...inherited?.programs, ...observations.programs };
  const filter = new NameFilter(names);
  const added = system.variables.filter((name) => isConsulted(name, filter, tools));
  const program = Object.keys(programs).find((name) =>
    system.describeProgram(name, findDepth(programs[name])) !== programs[name]
  );
  return await findRecipeChange(observations, now) ??
    await findVariableChange([...Object.keys(variables), ...added], observations, now) ??
    (program &&
      `the program ${program} ${describeChange(programs[program], system.describeProgram(program, "presence"))}`) ??
    findFileChange(observations.files, observations, now) ??
    (inherited && findFileChange(inherited.files, observations, now, observations.files)) ??
    findRootChange(observations, now);
}

/** The same, for only what the recipe's own code read. */
export async function findRecipeChange(observations: Observations, now: Circumstances): Promise<string | undefined> {
  const { variables, files } = observations.recipe;
  return await findVariableChange(variables, observations, now) ?? findFileChange(files, observations, now);
}

/** The same, for only the root. */
export function findRootChange({ root, listed, dependencies }: Observations, now: Circumstances): string | undefined {
  const unseen = now.isArriving
    ? listed.flatMap((folder) => now.view.list(folder)).filter((path) => !Object.hasOwn(root, path))
    : [];
  // A dependency counts by its whole build.
  const isDependency = (pkg?: Package): boolean => pkg !== undefined && dependencies.names.includes(pkg.name);
  for (const [path, state] of [...Object.entries(root), ...unseen.map((path) => [path, "absent"])]) {
    const sight = now.view.describe(path, findDepth(state));
    if (sight.state === state || isDependency(sight.owner) || now.excuses(sight, path)) continue;
    return `${path} in the root ${describeChange(state, sight.state)}`;
  }
}

/** Says which of its dependencies' files that a build read has changed, if one has. */
export function findDependencyChange({ dependencies: { files } }: Observations, view: RootView): string | undefined {
  return Object.keys(files).find((path) => view.describe(path, findDepth(files[path])).state !== files[path]);
}

async function findVariableChange(
  names: string[],
  { variables }: Observations,
  { view, salt, passEnv }: Circumstances,
): Promise<string | undefined> {
  for (const name of new Set(names.filter((name) => passEnv?.includes(name) ?? true))) {
    const [was, is] = [variables[name] ?? null, await hashVariable(name, view.store.layout.root, salt)];
    if (was !== is) return `$${name} ${was === null ? "is now set" : is === null ? "is no longer set" : "has changed"}`;
  }
}

/** The paths in `outweighing` are passed over. */
function findFileChange(
  files: Record<string, State>,
  { folders }: Observations,
  { view: { system }, folder }: Circumstances,
  outweighing?: Record<string, State>,
): string | undefined {
  const { home } = system;
  const isSamePlace = (!home || !folders.home || home === folders.home) &&
    (!folder || !folders.recipe || folder === folders.recipe);
  for (const path in files) {
    const state = files[path];
    if (outweighing?.[path] !== undefined || isSamePlace && system.matches(path, state)) continue;
    // Nothing tells whether the build found a path by its full name, or from the recipe's folder or the home. So both
    // places count, as far as they exist. One that lay within such a folder has to be within the new one.
    const [from, to] = folder && folders.recipe && folder !== folders.recipe && sharesFolder(path, folders.recipe)
      ? [folders.recipe, folder]
      : home && folders.home && within(folders.home, path) !== undefined
      ? [folders.home, home]
      : ["/", "/"];
    if (from === to && system.describe(path, findDepth(state)) === state) continue;
    const moved = from === to ? path : resolve(to, relative(from, path));
    const places = [...new Set([moved, path])].map((it) => ({
      path: it,
      state: system.describe(it, findDepth(state)),
    }));
    const present = places.filter((it) =>
      it.state !== "absent" || it.path === moved && within(from, path) !== undefined
    );
    const changed = (present.length > 0 ? present : places).find((it) => it.state !== state);
    if (changed) return `${changed.path} ${describeChange(state, changed.state)}`;
  }
}

function sharesFolder(a: string, b: string): boolean {
  return a.split("/", 2)[1] === b.split("/", 2)[1];
}

function describeChange(was: State, is: State): string {
  return was === "absent" ? "is now there" : is === "absent" ? "is gone" : "has changed";
}
