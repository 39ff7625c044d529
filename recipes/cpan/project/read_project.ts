import { firstFile } from "../../../core/dsl/styles/style.ts";
import { RsError } from "../../../core/error.ts";
import { isFile, isFolder } from "../../../core/fs/files.ts";
import { realPath } from "../../../core/layout.ts";
import { basename, dirname, resolve } from "../../../core/posix.ts";
import { didYouMean } from "../../../core/suggest.ts";
import type { Cpan } from "../cpan.ts";
import { type Prereqs, prerequisitesOf, readMeta } from "../meta.ts";
import { readCpanfile } from "./cpanfile.ts";
import { PHASES, type Project, RELATIONS, type Requirement } from "./project.ts";

/** The folder that a user means by its path, or by that of its cpanfile. */
export function findProjectFolder(given: string): string {
  const path = resolve(given);
  const folder = basename(path) === "cpanfile" && isFile(path) ? dirname(path) : path;
  if (!isFolder(folder)) throw new RsError("not-found", `There is no folder ${folder}`);
  return realPath(folder);
}

/** Reads a folder's cpanfile, else its metadata. Undefined if it has neither. */
export async function readProject(cpan: Cpan, folder: string): Promise<Project | undefined> {
  const cpanfile = `${folder}/cpanfile`;
  if (isFile(cpanfile)) return { folder, file: cpanfile, ...await readCpanfile(cpan, cpanfile) };
  const shipped = await readMeta(folder, "META");
  const configured = shipped?.dynamic === false ? undefined : await readMeta(folder, "MYMETA");
  const stems = configured ? ["MYMETA"] : ["META", "MYMETA"];
  const file = stems.flatMap((stem) => [`${folder}/${stem}.json`, `${folder}/${stem}.yml`]).find(isFile);
  if (!file) return;
  const meta = configured ?? shipped;
  if (!meta) throw new RsError("bad-input", `${file} cannot be read as a distribution's metadata`);
  if (!configured && meta.dynamic && firstFile(folder, "Makefile.PL", "Build.PL")) {
    cpan.warn(`${file} says that the installer may add prerequisites; run that first to have them too`);
  }
  const optional = Object.entries(meta.features).flatMap(([name, prereqs]) => listRequirements(prereqs, file, name));
  const requirements = [...listRequirements(meta.prereqs, file), ...optional];
  return { folder, file, requirements, features: Object.keys(meta.features) };
}

/** The requirements that the options select: by phase, by feature, and by how much they are needed. */
export function selectRequirements({ options, context }: Cpan, project: Project): Requirement[] {
  const features = [options.withFeature ?? []].flat();
  const unknown = features.find((name) => !project.features.includes(name));
  if (unknown !== undefined) {
    const known = project.features.length > 0 ? `It has: ${project.features.join(", ")}.` : undefined;
    throw new RsError("usage", `${project.file} has no feature ${unknown}`, {
      hint: didYouMean(unknown, project.features) ?? known,
    });
  }
  const chosen: Record<string, boolean> = {
    test: context.test,
    develop: !!options.withDevelop,
    recommends: !!options.withRecommends,
    suggests: !!options.withSuggests,
  };
  return project.requirements.filter(({ phase, relation, feature }) =>
    chosen[phase] !== false && chosen[relation] !== false && (feature === undefined || features.includes(feature))
  );
}

function listRequirements(prereqs: Prereqs, where: string, feature?: string): Requirement[] {
  return PHASES.flatMap((phase) =>
    RELATIONS.flatMap((relation) =>
      prerequisitesOf(prereqs, [phase], relation).map((wanted) => ({ ...wanted, phase, relation, feature, where }))
    )
  );
}
