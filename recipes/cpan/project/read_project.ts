import { checkAborted, RsError } from "../../../core/error.ts";
import { disk } from "../../../core/fs/disk.ts";
import { isFile, isFolder } from "../../../core/fs/files.ts";
import { realPath } from "../../../core/layout.ts";
import { basename, dirname, resolve } from "../../../core/posix.ts";
import { didYouMean } from "../../../core/suggest.ts";
import type { Cpan } from "../cpan.ts";
import { type Meta, type Prereqs, prerequisitesOf, readMeta } from "../meta.ts";
import { readCpanfile } from "./cpanfile.ts";
import { PHASES, type Project, RELATIONS, type Requirement } from "./project.ts";

/** The folder that a user means by its path, or by that of its cpanfile. */
export function findProjectFolder(given: string): string {
  const path = resolve(given);
  const folder = basename(path) === "cpanfile" && isFile(path) ? dirname(path) : path;
  if (!isFolder(folder)) throw new RsError("not-found", `There is no folder ${folder}`);
  return realPath(folder);
}

/** What a project's metadata says of its prerequisites. */
export type Declared = Pick<Meta, "prereqs" | "features">;

/**
 * Reads a folder's cpanfile, else its metadata. Where that is missing or may be incomplete, `configure` runs the
 * project's installer. Undefined if the folder has none of these.
 */
export async function readProject(
  cpan: Cpan,
  folder: string,
  configure: () => Promise<Declared>,
): Promise<Project | undefined> {
  const cpanfile = `${folder}/cpanfile`;
  if (isFile(cpanfile)) return { folder, file: cpanfile, ...await readCpanfile(cpan, cpanfile) };
  const findFile = (...names: string[]): string | undefined => names.map((name) => `${folder}/${name}`).find(isFile);
  const [shippedFile, configuredFile] = ["META", "MYMETA"].map((stem) => findFile(`${stem}.json`, `${stem}.yml`));
  const installer = findFile("Build.PL", "Makefile.PL");
  const shipped = await readMeta(folder, "META");
  if (shippedFile && shipped?.dynamic === false) return toProject(folder, shippedFile, shipped);
  const isStale = (file: string): boolean => !!installer && readMtime(file) < readMtime(installer);
  const configured = configuredFile && !isStale(configuredFile) && await readMeta(folder, "MYMETA");
  if (configured) return toProject(folder, configuredFile, configured);
  if (installer && !shipped?.staticInstall) {
    try {
      if (!shipped || !cpan.context.dry) return toProject(folder, installer, await configure());
      cpan.warn(`A dry run does not run ${installer}, which may add prerequisites`);
    } catch (error) {
      checkAborted(cpan.context.signal);
      if (!shipped || !(error instanceof RsError) || error.code === "io") throw error;
      cpan.warn(`Only the prerequisites in ${shippedFile} are known, since the installer failed. ${error.message}`);
    }
  }
  if (shippedFile && shipped) return toProject(folder, shippedFile, shipped);
  const broken = shippedFile ?? configuredFile;
  if (broken) throw new RsError("bad-input", `${broken} cannot be read as a distribution's metadata`);
}

function readMtime(file: string): number {
  return disk.lstat(realPath(file))?.mtime ?? 0;
}

function toProject(folder: string, file: string, { prereqs, features }: Declared): Project {
  const optional = Object.entries(features).flatMap(([name, prereqs]) => listRequirements(prereqs, file, name));
  const requirements = [...listRequirements(prereqs, file), ...optional];
  return { folder, file, requirements, features: Object.keys(features) };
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
