import { install } from "../../core/commands/install.ts";
import type { Providers } from "../../core/engine/blueprint.ts";
import type { BuildContext } from "../../core/engine/settings.ts";
import { RsError } from "../../core/error.ts";
import type { Outcome } from "../../core/results.ts";
import { reading } from "../../core/store.ts";
import { writeBundle } from "../../recipes/cpan/project/autobundle.ts";
import { projectRequests } from "../../recipes/cpan/project/project_requests.ts";
import { projectFolder, readProject, selectedDemands } from "../../recipes/cpan/project/read_project.ts";
import { readSnapshot, snapshotIn } from "../../recipes/cpan/project/snapshot.ts";
import { Steering } from "../../recipes/cpan/project/steering.ts";
import { type Listing, takeSnapshot } from "../../recipes/cpan/project/take_snapshot.ts";
import { optionalText, textOf } from "../calls.ts";
import type { Options } from "../options.ts";
import { resolverOf } from "../providers.ts";
import { cpanOf } from "./cpan_of.ts";

/** Installs what a project asks for, and lets go of what it no longer does. */
export async function installProject(context: BuildContext, options: Options, given: unknown): Promise<Outcome> {
  const [path = ".", ...others] = [given].flat();
  if (others.length > 0 || typeof path !== "string") throw new RsError("usage", "--deps takes one project's folder");
  if (options.frozen && options.latest) throw new RsError("usage", "--frozen and --latest exclude each other");
  const folder = projectFolder(path);
  await using resolver = resolverOf(context, { ...options, version: undefined });
  const cpan = cpanOf(resolver);
  const project = await readProject(cpan, folder);
  if (!project) {
    throw new RsError("not-found", `${folder} has no cpanfile, META.json or META.yml`, {
      hint: "If it has a Makefile.PL or a Build.PL, run that first: it writes MYMETA.json.",
    });
  }
  const snapshot = options.latest ? undefined : readSnapshot(folder);
  if (options.frozen && !snapshot) {
    throw new RsError("not-found", `${snapshotIn(folder)} does not exist`, {
      hint: "Install without --frozen, then run rs cpan snapshot.",
    });
  }
  const demands = selectedDemands(cpan, project);
  const steering = cpan.steering = new Steering(cpan, project, demands, snapshot ?? []);
  // With `latest`, the engine asks again for the dependencies of what is installed, so that those converge too.
  const latest = context.latest || snapshot !== undefined || steering.conflicts.length > 0;
  const providers: Providers = {
    resolve: (request, asking) =>
      resolver.resolve(request, asking.mode === "latest" && !context.latest ? { ...asking, mode: "normal" } : asking),
    isMet: (need, store) => resolver.isMet(need, store),
    // The recommendations that count are the project's own.
    extrasOf: () => Promise.resolve([]),
  };
  return await install({ ...context, latest }, {
    command: `install --deps ${options.frozen ? "--frozen " : ""}${folder}`,
    requests: (await projectRequests(steering, demands)).map((text) => ({ text })),
    providers,
    project: folder,
    approve: (store) => steering.refuseConflicts(store),
  });
}

/** Writes a folder's `cpanfile.snapshot`. */
export async function snapshot(context: BuildContext, options: Options, given: string): Promise<Listing> {
  await using resolver = resolverOf(context, options);
  return await reading(context, (store) => takeSnapshot(cpanOf(resolver), store, projectFolder(textOf(given))));
}

/** Writes a bundle of the root's CPAN packages. */
export async function autobundle(
  context: BuildContext,
  options: Options,
  name?: string,
): Promise<Listing & { module: string }> {
  await using resolver = resolverOf(context, options);
  return await reading(context, (store) => writeBundle(cpanOf(resolver), store, optionalText(name)));
}
