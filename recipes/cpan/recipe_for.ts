import type { LoadedEntry } from "../../core/dsl/loaded_recipe.ts";
import { toPortable } from "../../core/dsl/portable.ts";
import { toBlueprint } from "../../core/dsl/to_blueprint.ts";
import type { Blueprint, Portable } from "../../core/engine/blueprint.ts";
import type { Source } from "../../core/fetch/source.ts";
import { redactUrl } from "../../core/secrets.ts";
import type { Cpan, Overlay } from "./cpan.ts";
import { skipStrayEntries } from "./distribution_top.ts";
import type { Preferred } from "./distroprefs/prefer.ts";
import { listBuildOptions, toTrait } from "./fleet.ts";
import { peek } from "./inspect.ts";
import { type Phase, prerequisitesOf, readMeta } from "./meta.ts";
import { PERL } from "./planned_perl.ts";
import { beyondCore, configureNeeds } from "./prerequisites.ts";
import type { Release } from "./release.ts";
import { createSource } from "./release_source.ts";
import { cpanStyle } from "./style.ts";
import { describeTracing } from "./tracing.ts";

/** The recipe of a release, under whatever a cookbook says for its distribution. `given` is a source of the user's, and `sent` the overlay that a worker was sent. */
export async function recipeFor(
  cpan: Cpan,
  release: Release,
  given?: Source,
  module?: string,
  sent?: Overlay,
): Promise<Blueprint> {
  const { perl, options, context, choice: { tie } } = cpan;
  const { name } = release;
  const { stamp, ...overlay }: Overlay = sent ?? await cpan.overlay(name) ??
    { entry: {}, origin: { label: name, folder: "/" } };
  const forked = !given && overlay.entry.source !== undefined;
  const preferred = given || forked ? undefined : await applyDistroprefs(cpan, release, overlay.entry);
  if (preferred?.instead) return await recipeFor(cpan, preferred.instead, undefined, module);
  const entry = preferred?.entry ?? overlay.entry;
  const source = forked ? undefined : given ?? createSource(cpan, release);
  const notes: Record<string, string> = { perl: perl.version, startperl: perl.startperl, archname: perl.archname };
  if (tie) notes.perlPackage = tie;
  if (stamp) notes.overlay = stamp;
  const origin = forked ? {} : recordOrigin(release);
  Object.assign(notes, origin, !forked && module && { module });
  const shared = ["lib/perl5/XML/SAX/ParserDetails.ini", `lib/perl5/${perl.archname}/perllocal.pod`];
  await cpan.resolver.addInline(overlay);
  const blueprint = toBlueprint(context, {
    ...overlay,
    entry: {
      ...entry,
      shared: [...shared, ...entry.shared ?? []],
      ...tie && { depends: [...new Set([PERL, ...entry.depends ?? []])] },
    },
    name,
    version: forked ? overlay.entry.version ?? release.version : release.version,
    provider: "cpan",
    source: source && !entry.subdir ? skipStrayEntries(source) : source,
    style: preferred?.style ?? cpanStyle(cpan, entry),
    inputs: [
      perl.path,
      perl.version,
      perl.archname,
      !!options.manPages,
      !!options.useSystem,
      !!options.noShortcuts,
      ...tie ? [tie] : [],
      ...preferred?.settings ? [preferred.settings] : [],
      // A reused build keeps its notes, and a snapshot must not name the place of another copy of the same source.
      ...origin.git ?? origin.url ? [JSON.stringify(origin)] : [],
    ],
    notes,
  });
  return {
    ...blueprint,
    // Debian's MakeMaker installs under umask 02, so a shared folder's mode would depend on who came last.
    closesFolders: true,
    toPortable(): Portable | string {
      const portable = preferred ? "a distropref steers it" : toPortable(overlay, { name, version: blueprint.version });
      if (typeof portable === "string") return portable;
      // The root's own perl travels as a package.
      return {
        ...portable,
        trait: tie ? undefined : toTrait(perl),
        options: { ...listBuildOptions(options), perl: tie ? undefined : perl.path },
      };
    },
    tracing: describeTracing(cpan, cpan.prerequisites.getOrInsert(name, new Set())),
    source: {
      ...blueprint.source,
      identify: async (fetcher) => notes.sha256 = await blueprint.source.identify(fetcher),
    },
    readDependencies: () =>
      peek(cpan, blueprint.source, async (top) => {
        const meta = await readMeta(top, "META");
        const phases: Phase[] = context.test ? ["build", "test"] : ["build"];
        const runtime = [
          ...prerequisitesOf(meta?.prereqs, ["runtime"]),
          ...await preferred?.needs?.(top, ["runtime"]) ?? [],
        ];
        const build = [
          ...configureNeeds(top, meta, name),
          ...prerequisitesOf(meta?.prereqs, phases),
          ...await preferred?.needs?.(top, ["configure", ...phases]) ?? [],
        ];
        return {
          runtime: [...blueprint.depends, ...await beyondCore(cpan, runtime)],
          build: [...blueprint.buildDepends, ...await beyondCore(cpan, build)],
        };
      }),
  };
}

async function applyDistroprefs(cpan: Cpan, release: Release, cookbook: LoadedEntry): Promise<Preferred | undefined> {
  if (release.path === undefined || !await cpan.preferences()) return;
  return await (await import("./distroprefs/prefer.ts")).prefer(cpan, release, cookbook);
}

/** What a package remembers of where its release came from. */
function recordOrigin({ path, url, commit, ref }: Release): Record<string, string> {
  if (path || !url) return path ? { path } : {};
  return commit ? { git: redactUrl(url), commit, ...ref && { ref } } : { url: redactUrl(url) };
}
