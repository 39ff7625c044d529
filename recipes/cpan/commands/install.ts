import { type CallOptions, requireRequests } from "../../../core/api/calls.ts";
import type { BuildContext } from "../../../core/context.ts";
import { type FindExtras, install as installRequests } from "../../../core/operations/install.ts";
import type { Outcome } from "../../../core/results.ts";
import { findOptionalRequests } from "../optional.ts";
import { getCpan } from "./get_cpan.ts";

/** Installs requests with what they recommend, if that is asked for; with `deps` or `frozen`, what a project needs. */
export async function install(context: BuildContext, options: CallOptions, requests: unknown): Promise<Outcome> {
  if (options.deps || options.frozen) return (await import("./projects.ts")).installProject(context, options, requests);
  return await installRequests(context, options, requireRequests(requests), findExtras);
}

/** Upgrades packages, with what they recommend if that is asked for. */
export async function upgrade(context: BuildContext, options: CallOptions, names: string[]): Promise<Outcome> {
  return (await import("../../../core/operations/upgrade.ts")).upgrade(context, options, names, findExtras);
}

const findExtras: FindExtras = (resolver) => (pkg) => findOptionalRequests(getCpan(resolver), pkg);
