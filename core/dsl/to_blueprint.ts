import type { BuildContext } from "../context.ts";
import type { Blueprint } from "../engine/blueprint.ts";
import { localPath } from "../fetch/downloads.ts";
import { archiveSource, folderSource, gitSource, NO_SOURCE, type Source } from "../fetch/source.ts";
import { joinOid } from "../oid.ts";
import { fingerprintRecipe, type LoadedRecipe } from "./loaded_recipe.ts";
import { planSteps } from "./steps.ts";
import type { Style } from "./styles/style.ts";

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
  const { text, whole } = fingerprintRecipe(provided, provided.inputs);
  return {
    oid: provided.oid ?? joinOid(name, version),
    name,
    version,
    provider,
    source: provided.source ?? toSource(context, provided),
    patches: [...entry.patches ?? []],
    depends: [...entry.depends ?? []],
    buildDepends: [...entry.buildDepends ?? []],
    shared: [...INFO_DIRECTORIES, ...entry.shared ?? []],
    fingerprint: whole ? text : undefined,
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

function toSource({ emit }: BuildContext, { entry: { source }, name }: Provided): Source {
  if (!source) return NO_SOURCE;
  if (source.dir !== undefined) return folderSource(source.dir);
  if (source.git !== undefined) return gitSource(source.git, source.ref);
  const urls = [source.url ?? source.file].flat();
  const archive = archiveSource({ urls, sha256: source.sha256 });
  if (source.sha256 || urls.every(localPath)) return archive;
  return {
    ...archive,
    async unpack(fetcher, into): Promise<string> {
      const message = `The recipe of ${name} has no sha256, so its source is unchecked; it is ${await archive.identify(
        fetcher,
      )}`;
      emit({ type: "warning", message });
      return archive.unpack(fetcher, into);
    },
  };
}
