import { firstFile } from "../../core/dsl/styles/style.ts";
import { isFile, readBytes } from "../../core/fs/files.ts";
import { decodeText } from "../../core/text.ts";
import type { Cpan } from "./cpan.ts";
import { needsNewerPerl } from "./find_module.ts";
import { meets } from "./library.ts";
import { type Meta, type Prereqs, prerequisitesOf, readMeta } from "./meta.ts";
import { parseRange } from "./range.ts";
import { type Prerequisite, requestFor } from "./request.ts";

/** What must be there before a distribution's installer can run. */
export function configureNeeds(top: string, meta: Meta | undefined, name: string): Prerequisite[] {
  const declared = prerequisitesOf(meta?.prereqs, ["configure"]);
  const implied = declared.every(({ module }) => module === "perl") &&
    installersOf(top, meta, name)[0] === "Build.PL" && name !== "Module-Build";
  return implied ? [...declared, { module: "Module::Build", range: parseRange("0.38") }] : declared;
}

/** A distribution's installers, in the order in which they are tried. */
export function installersOf(top: string, meta: Meta | undefined, name: string): string[] {
  const declared = prerequisitesOf(meta?.prereqs, ["configure"]).map(({ module }) => module);
  // One that declares MakeMaker alone has its Build.PL for authors, or as a second choice.
  const makeMaker = declared.includes("ExtUtils::MakeMaker") &&
    !declared.some((module) => module.startsWith("Module::Build"));
  const order = makeMaker && name !== "Module-Build" ? ["Makefile.PL", "Build.PL"] : ["Build.PL", "Makefile.PL"];
  return order.filter((file) => firstFile(top, file));
}

/** What a configured distribution needs: by MYMETA, else by what its installer left, else by META. */
export async function configuredPrereqs(top: string, meta: Meta | undefined): Promise<Prereqs | undefined> {
  const configured = await readMeta(top, "MYMETA");
  if (configured || meta && !meta.dynamic || !isFile(`${top}/Makefile`)) return (configured ?? meta)?.prereqs;
  const listed = /^#\s+PREREQ_PM => \{(.*)\}/m.exec(decodeText(readBytes(`${top}/Makefile`)))?.[1];
  if (listed === undefined) return meta?.prereqs;
  const pairs = listed.matchAll(/([\w:]+)=>(?:q\[(.*?)\]|undef)/g).map((
    [, module, version],
  ) => [module, version ?? "0"]);
  return { runtime: { requires: Object.fromEntries(pairs) } };
}

/** The requests for those prerequisites that core Perl does not meet. The perl is in every key, so those need no edge. */
export async function beyondCore(cpan: Cpan, prerequisites: Prerequisite[]): Promise<string[]> {
  const met = await Promise.all(prerequisites.map(async (wanted) => {
    if (cpan.project?.sources.has(wanted.module)) return false;
    if (!await meets(cpan.library.inCore(wanted.module), wanted)) return false;
    // A copy in the root hides that of core, however old it is.
    const own = wanted.range.length > 0 ? cpan.library.onDisk(wanted.module) : undefined;
    return !own || await meets(own, wanted);
  }));
  const unmet = prerequisites.filter((_, index) => !met[index]);
  const perl = unmet.find(({ module }) => module === "perl");
  if (perl) throw needsNewerPerl(cpan, perl);
  return unmet.map(requestFor);
}
