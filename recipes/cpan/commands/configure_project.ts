import type { CallOptions } from "../../../core/api/calls.ts";
import type { BuildContext } from "../../../core/context.ts";
import { install } from "../../../core/engine/install.ts";
import { withTemporaryRoot } from "../../../core/engine/temporary_root.ts";
import { RsError } from "../../../core/error.ts";
import { folderSource } from "../../../core/fetch/source.ts";
import { openResolver } from "../../../core/operations/open_resolver.ts";
import { basename } from "../../../core/posix.ts";
import { configureOnly } from "../catalog/needs.ts";
import { readMeta } from "../meta.ts";
import { ProjectResolver } from "../project/project_resolver.ts";
import type { Declared } from "../project/read_project.ts";
import type { SnapshotEntry } from "../project/snapshot.ts";
import { recipeFor } from "../recipe_for.ts";
import { lendPerl } from "../root_perl.ts";
import { getCpan } from "./get_cpan.ts";

/**
 * Runs a project's `Makefile.PL` or `Build.PL` to learn its prerequisites. It runs in a copy of the folder, and what it
 * needs goes in a temporary root, so that neither the checkout nor the user's root changes.
 */
export async function configureProject(
  outer: BuildContext,
  options: CallOptions,
  folder: string,
  snapshot: SnapshotEntry[],
): Promise<Declared> {
  using context = withTemporaryRoot({ ...outer, dry: false, test: false, plugins: [] }, "root");
  await using providers = await openResolver(context, lendPerl(outer.layout, options));
  const cpan = getCpan(providers);
  cpan.project = new ProjectResolver(cpan, { folder, file: folder, requirements: [], features: [] }, [], snapshot);
  const files = folderSource(folder);
  const release = { name: basename(folder).replace(/[^\w+-]/g, "_").replace(/^\W|^$/, "_"), version: "0" };
  const whole = await recipeFor(cpan, release, {
    ...files,
    // The outer context leaves the user's root out of the copy, where that is inside the project.
    unpack: (fetcher, into) => files.unpack({ ...fetcher, context: outer }, into),
  });
  let declared: Declared = { prereqs: {}, features: {} };
  const blueprint = configureOnly(whole, {
    async onConfigured(prereqs = {}, copy): Promise<void> {
      declared = {
        prereqs,
        features: (await readMeta(copy, "MYMETA") ?? await readMeta(copy, "META"))?.features ?? {},
      };
    },
  });
  try {
    await install(context, { command: `configure ${folder}`, requests: [{ text: whole.oid, blueprint }], providers });
  } catch (error) {
    if (!(error instanceof RsError) || error.code === "aborted") throw error;
    // The log went with the temporary root.
    const details = { ...error.details, log: undefined, neededBy: undefined };
    throw new RsError(error.code, `Cannot learn the prerequisites of ${folder}: ${error.message}`, details, error);
  }
  return declared;
}
