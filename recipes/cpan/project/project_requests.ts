import { messageOf, RsError } from "../../../core/error.ts";
import { redactUrl } from "../../../core/secrets.ts";
import type { Cpan } from "../cpan.ts";
import { meets } from "../library.ts";
import { beyondCore } from "../prerequisites.ts";
import { accepts, intersect } from "../range.ts";
import { releaseAt } from "../release.ts";
import { describe, requestFor } from "../request.ts";
import type { Requirement } from "./project.ts";
import type { ProjectResolver } from "./project_resolver.ts";
import { findEntry } from "./snapshot.ts";

/** What a project's requirements ask of the engine: one request a module, and none for what perl has. */
export async function listProjectRequests(resolver: ProjectResolver, requirements: Requirement[]): Promise<string[]> {
  const { cpan } = resolver;
  const merged = new Map<string, Requirement>();
  for (const requirement of requirements.filter(({ relation }) => relation === "requires")) merge(merged, requirement);
  for (
    const requirement of requirements.filter(({ relation }) => relation === "recommends" || relation === "suggests")
  ) {
    const range = [...merged.get(requirement.module)?.range ?? [], ...requirement.range];
    if (await isAvailable(resolver, { ...requirement, range })) merge(merged, requirement);
    else cpan.warn(`${describe(requirement)} is optional and cannot be had, so it is left out`);
  }
  const requests = await Promise.all([...merged.values()].map(async (requirement) => {
    // Requests are stored in the ledger. The resolver has the source's full address.
    const from = requirement.from && redactUrl(requirement.from);
    if (from && (!cpan.options.frozen || resolver.sources.findByRequest(from))) return `cpan:${from}`;
    const locked = cpan.options.frozen && findEntry(resolver.locked, requirement);
    return locked || requirement.from || !await comesWithPerl(resolver, requirement) ? requestFor(requirement) : [];
  }));
  return [...new Set(requests.flat())];
}

function merge(merged: Map<string, Requirement>, requirement: Requirement): void {
  const earlier = merged.get(requirement.module) ?? requirement;
  try {
    const range = intersect(earlier.range, requirement.range);
    merged.set(requirement.module, { ...requirement, range, from: requirement.from ?? earlier.from });
  } catch (error) {
    throw new RsError(
      "conflict",
      `${requirement.where}: ${requirement.module} is asked for twice. ${messageOf(error)}`,
    );
  }
}

async function comesWithPerl(resolver: ProjectResolver, requirement: Requirement): Promise<boolean> {
  const { cpan, cpan: { library, options } } = resolver;
  const copy = (await beyondCore(cpan, [requirement])).length === 0
    ? library.inCore(requirement.module)
    : options.useSystem && !library.onDisk(requirement.module) && library.onSystem(requirement.module);
  return !!copy && await meets(copy, requirement) && !await resolver.findConflict(requirement.module, copy.version);
}

async function isAvailable({ cpan, locked, sources }: ProjectResolver, requirement: Requirement): Promise<boolean> {
  if (sources.has(requirement.module)) return true;
  if (await isInstalled(cpan, requirement) || findEntry(locked, requirement)) return true;
  if (cpan.options.frozen || requirement.module === "perl") return false;
  return requirement.from !== undefined || (await Array.fromAsync(cpan.mirrors.rows(requirement.module)))
    .some(({ version, path }) => accepts(requirement.range, version) && releaseAt(path).name !== "perl");
}

async function isInstalled({ library, options }: Cpan, requirement: Requirement): Promise<boolean> {
  return await meets(library.inCore(requirement.module), requirement) ||
    !options.frozen && await meets(library.onDisk(requirement.module), requirement);
}
