import { type CallOptions, optionalText, requireText } from "../../../core/api/calls.ts";
import type { BuildContext } from "../../../core/context.ts";
import type { RequestResolver } from "../../../core/engine/blueprint.ts";
import { install } from "../../../core/engine/install.ts";
import { RsError } from "../../../core/error.ts";
import { openResolver } from "../../../core/operations/open_resolver.ts";
import type { Outcome } from "../../../core/results.ts";
import { reading } from "../../../core/transaction/read.ts";
import { writeBundle } from "../project/autobundle.ts";
import { listProjectRequests } from "../project/project_requests.ts";
import { ProjectResolver } from "../project/project_resolver.ts";
import { findProjectFolder, readProject, selectRequirements } from "../project/read_project.ts";
import { locateSnapshot, readSnapshot } from "../project/snapshot.ts";
import { type Listing, takeSnapshot } from "../project/take_snapshot.ts";
import { configureProject } from "./configure_project.ts";
import { getCpan } from "./get_cpan.ts";

/** Installs what a project asks for, and releases what it no longer needs. */
export async function installProject(context: BuildContext, options: CallOptions, given: unknown): Promise<Outcome> {
  const [path = ".", ...others] = [given].flat();
  if (others.length > 0 || typeof path !== "string") throw new RsError("usage", "--deps takes one project's folder");
  if (options.frozen && options.latest) throw new RsError("usage", "--frozen and --latest exclude each other");
  const folder = findProjectFolder(path);
  const anyVersion: CallOptions = { ...options, version: undefined };
  await using resolver = await openResolver(context, anyVersion);
  const cpan = getCpan(resolver);
  const snapshot = options.latest ? undefined : readSnapshot(folder);
  if (options.frozen && !snapshot) {
    throw new RsError("not-found", `${locateSnapshot(folder)} does not exist`, {
      hint: "Install without --frozen, then run rs cpan snapshot.",
    });
  }
  const project = await readProject(cpan, folder, () => configureProject(context, anyVersion, folder, snapshot ?? []));
  if (!project) {
    throw new RsError("not-found", `${folder} has no cpanfile, META.json, META.yml, Makefile.PL or Build.PL`);
  }
  const requirements = selectRequirements(cpan, project);
  const projectResolver = cpan.project = new ProjectResolver(cpan, project, requirements, snapshot ?? []);
  await projectResolver.sources.select(requirements);
  // With `latest`, the engine asks again for the dependencies of what is installed, so that those converge too.
  const latest = context.latest || snapshot !== undefined || projectResolver.conflicts.length > 0 ||
    project.requirements.some(({ from }) => from);
  const providers: RequestResolver = {
    resolve: (request, resolving) =>
      resolver.resolve(
        request,
        resolving.mode === "latest" && !context.latest ? { ...resolving, mode: "normal" } : resolving,
      ),
    isMet: (need, store) => resolver.isMet(need, store),
    forTools: (context, texts) => resolver.forTools(context, texts),
    bindsLate: (pkg, dependency) => resolver.bindsLate(pkg, dependency),
    findRecipe: (pkg, store) => resolver.findRecipe(pkg, store),
    findDisplaced: (store, arriving) => resolver.findDisplaced(store, arriving),
  };
  return await install({ ...context, latest }, {
    command: `install --deps ${options.frozen ? "--frozen " : ""}${folder}`,
    requests: (await listProjectRequests(projectResolver, requirements)).map((text) => ({ text })),
    providers,
    project: folder,
    approve: (store) => projectResolver.refuseConflicts(store),
  });
}

/** Writes a folder's `cpanfile.snapshot`. */
export async function snapshot(context: BuildContext, options: CallOptions, given: string): Promise<Listing> {
  await using resolver = await openResolver(context, options);
  const [cpan, folder] = [getCpan(resolver), findProjectFolder(requireText(given))];
  const project = await readProject(cpan, folder, () => configureProject(context, options, folder, []));
  return await reading(context, (store) => takeSnapshot(cpan, store, folder, project));
}

/** Writes a bundle of the root's CPAN packages. */
export async function autobundle(
  context: BuildContext,
  options: CallOptions,
  name?: string,
): Promise<Listing & { module: string }> {
  await using resolver = await openResolver(context, options);
  return await reading(context, (store) => writeBundle(getCpan(resolver), store, optionalText(name)));
}
