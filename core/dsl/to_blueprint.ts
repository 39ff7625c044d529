import type { BuildContext } from "../context.ts";
import type { Blueprint } from "../engine/blueprint.ts";
import type { Source } from "../fetch/source.ts";
import { joinOid } from "../oid.ts";
import { describeAbout, fingerprintRecipe, listSources, type LoadedEntry, type LoadedRecipe } from "./loaded_recipe.ts";
import { toPortable } from "./portable.ts";
import { planSteps } from "./steps.ts";
import type { Style } from "./styles/style.ts";
import { describeLayout, toSource } from "./to_source.ts";

const INFO_DIRECTORIES = ["share/info/dir", "info/dir"];

/** A recipe, with what its provider adds. */
export interface Provided extends LoadedRecipe {
  name: string;
  version: string;
  provider: string;
  /** Default: the name and the version. */
  oid?: string;
  /** In place of the entry's. */
  source?: Source;
  /** In place of the one that would be detected. */
  style?: Style;
  /** What else decides the result, such as the interpreter. */
  inputs?: unknown;
  notes?: Record<string, string>;
}

/** Turns a recipe into what the engine runs. */
export function toBlueprint(context: BuildContext, provided: Provided): Blueprint {
  const { entry, name, version, provider, style } = provided;
  const { text, whole } = fingerprintRecipe(provided, provided.inputs ?? describeLayout(entry));
  const localSource = provided.source ? undefined : context.sources.get(name);
  const about = describeAbout(entry);
  return {
    oid: provided.oid ?? joinOid(name, version),
    name,
    version,
    provider,
    source: provided.source ?? toSource(context, name, listSources(entry), localSource),
    localSource,
    patches: entry.patches?.map((it) => typeof it === "string" ? it : { urls: [it.url].flat(), sha256: it.sha256 }) ??
      [],
    about: Object.keys(about).length > 0 ? about : undefined,
    depends: [...entry.depends ?? []],
    buildDepends: [...entry.buildDepends ?? []],
    shared: [...INFO_DIRECTORIES, ...entry.shared ?? []],
    fingerprint: whole ? text : undefined,
    describePhase: style ? undefined : (phase) => describePhase(entry, phase),
    passEnv: [...entry.passEnv ?? []],
    toPortable: () => toPortable(provided),
    hasTest: entry.test === undefined ? style?.test !== undefined : entry.test !== false,
    pure: entry.pure || context.pure ? { passEnv: [...entry.passEnv ?? []] } : undefined,
    folder: provided.origin.folder,
    hasCode: Object.values(entry).some((value) => typeof value === "function"),
    cookbook: provided.origin.cookbook,
    config: entry.config && [...entry.config],
    notes: provided.notes ?? {},
    plan: (buildEnv) => planSteps(buildEnv, provided, style),
  };
}

function describePhase(
  { makeInstall, postMakeInstall, shared, test: _, answers = {}, ...rest }: LoadedEntry,
  phase: "build" | "install",
): { text: string; hasCode: boolean } {
  const entry = phase === "build"
    ? { ...rest, answers: { configure: answers.configure, make: answers.make } }
    : { makeInstall, postMakeInstall, shared, answers: { makeInstall: answers.makeInstall } };
  const { text, whole } = fingerprintRecipe({ entry, origin: { label: "", folder: "" } }, describeLayout(rest));
  return { text, hasCode: !whole };
}
