import type { Package } from "../../../core/ledger/records.ts";
import type { Cpan } from "../cpan.ts";
import { peek } from "../inspect.ts";
import { meets } from "../library.ts";
import { prerequisitesOf, readMeta } from "../meta.ts";
import { configureNeeds } from "../prerequisites.ts";
import { readProvides } from "../provides.ts";
import { formatRange, simplifyRange } from "../range.ts";
import { recipeFor } from "../recipe_for.ts";
import type { Release } from "../release.ts";
import { createSource } from "../release_source.ts";
import { parseRequest, type Prerequisite } from "../request.ts";

/** What a snapshot has to know of a release. */
export interface Survey {
  provides: Map<string, string>;
  /** To configure, build and run it. */
  required: Prerequisite[];
  /** To test it. */
  tested: Prerequisite[];
  /** Those of `required` that a static install does without. */
  installerOnly: Prerequisite[];
}

/** Reads a release's source. `pkg`, if it has been built, tells what its installer added to the metadata or dropped. */
export async function surveyRelease(
  cpan: Cpan,
  release: Release,
  pkg?: Package,
): Promise<Survey> {
  // A source that the user named is not replaced by a cookbook's.
  const { source } = await recipeFor(cpan, release, release.path ? undefined : createSource(cpan, release));
  return await peek(cpan, source, async (top) => {
    const meta = await readMeta(top, "META");
    const tested = prerequisitesOf(meta?.prereqs, ["test"]);
    const required = configureNeeds(top, meta, release.name);
    const installerOnly = meta?.staticInstall ? [...required] : [];
    const asked = pkg ? listRequestedModules(pkg) : [];
    for (const wanted of prerequisitesOf(meta?.prereqs, ["build", "runtime"])) {
      const applies = !pkg || meta?.staticInstall || !meta?.dynamic ||
        asked.some(({ module }) => module === wanted.module) || await meets(cpan.library.inCore(wanted.module), wanted);
      if (applies) required.push(wanted);
    }
    const added = asked.filter(({ module, runtime }) => runtime || !tested.some((it) => it.module === module));
    return { provides: await readProvides(cpan, top), required: [...required, ...added], tested, installerOnly };
  });
}

/** The modules that a package's build asked for. */
export function listRequestedModules({ build }: Package): (Prerequisite & { runtime: boolean; identity: string })[] {
  return (build?.against ?? []).flatMap(({ request, runtime, identity }) => {
    const wanted = request.startsWith("cpan:") ? parseRequest(request.slice("cpan:".length)) : undefined;
    return wanted?.kind === "module" ? { module: wanted.module, range: wanted.range, runtime, identity } : [];
  });
}

/** Prerequisites as Carton lists them: each module once, with no condition that another implies. */
export function formatRequirements(required: Prerequisite[]): Map<string, string> {
  const merged = [...Map.groupBy(required, ({ module }) => module)];
  return new Map(
    merged.map(([module, all]) => [module, formatRange(simplifyRange(all.flatMap(({ range }) => range)))]),
  );
}
