import type { CallOptions } from "../../../core/api/calls.ts";
import type { BuildContext } from "../../../core/context.ts";
import type { FetchedArchive } from "../../../core/dsl/provider.ts";
import type { Resolver } from "../../../core/dsl/resolver.ts";
import type { Blueprint } from "../../../core/engine/blueprint.ts";
import { install } from "../../../core/engine/install.ts";
import { withTemporaryRoot } from "../../../core/engine/temporary_root.ts";
import { checkAborted, RsError } from "../../../core/error.ts";
import { fetch, type Fetched } from "../../../core/operations/fetch.ts";
import { openResolver } from "../../../core/operations/open_resolver.ts";
import { type Addition, addToMirror } from "../catalog/local_mirror.ts";
import { configureOnly, isDynamic } from "../catalog/needs.ts";
import type { Cpan } from "../cpan.ts";
import { type Phase, prerequisitesOf } from "../meta.ts";
import { beyondCore } from "../prerequisites.ts";
import { lendPerl } from "../root_perl.ts";
import { getCpan } from "./get_cpan.ts";

/** Fetches for the root's perl. The mirror is for other machines too, so no module counts that happens to be here. */
export function fetchForPerl(context: BuildContext, options: CallOptions, requests: string[]): Promise<Fetched> {
  const forMirror: CallOptions = { ...lendPerl(context.layout, options), useSystem: false };
  return fetch(context, forMirror, requests);
}

/** Lays releases out as a CPAN mirror, with its index, and returns the path of each. */
export async function layOutMirror(cpan: Cpan, archives: FetchedArchive[], folder: string): Promise<string[]> {
  const releases = archives.map(({ oid, name, file }): Addition => {
    const blueprint = cpan.blueprints.get(oid)!;
    return { blueprint, file, path: blueprint.notes.path ?? `L/LO/LOCAL/${name}` };
  });
  if (!cpan.context.dry) await addToMirror(cpan, folder, releases);
  return releases.map(({ path }) => `authors/id/${path}`);
}

/** What a distribution needs beyond what its META declares. */
export async function discoverDependencies(
  resolver: Resolver,
  options: CallOptions,
  blueprint: Blueprint,
  warn: (reason: string) => void,
): Promise<string[]> {
  if (!await isDynamic(getCpan(resolver), blueprint)) return [];
  if (!resolver.context.dry) return await configureForNeeds(resolver, options, blueprint, warn);
  warn("a dry run does not configure it, so it may need more than is listed");
  return [];
}

/** Runs a distribution's configure step, with what that takes in a root of its own, to learn what else it needs. */
async function configureForNeeds(
  outer: Resolver,
  options: CallOptions,
  whole: Blueprint,
  warn: (reason: string) => void,
): Promise<string[]> {
  using context = withTemporaryRoot({ ...outer.context, test: false, plugins: [] }, "root");
  await using providers = await openResolver(context, options);
  const { oid } = whole;
  const found: string[] = [];
  const phases: Phase[] = outer.context.test ? ["runtime", "build", "test"] : ["runtime", "build"];
  const blueprint = configureOnly(whole, {
    onRequests: (requests) => found.push(...requests),
    onConfigured: async (prereqs) =>
      void found.push(...await beyondCore(getCpan(outer), prerequisitesOf(prereqs, phases))),
  });
  try {
    await install(context, { command: `configure ${oid}`, requests: [{ text: oid, blueprint }], providers });
  } catch (error) {
    checkAborted(context.signal);
    if (!(error instanceof RsError) || error.code === "io") throw error;
    warn(`prerequisites that its META does not declare may be missing. ${error.message}`);
  }
  return found;
}
