import { messageOf, RsError } from "../../../core/error.ts";
import type { Cpan } from "../cpan.ts";
import { meets } from "../library.ts";
import { beyondCore } from "../prerequisites.ts";
import { accepts, intersect } from "../range.ts";
import { releaseAt } from "../release.ts";
import { describe, requestFor } from "../request.ts";
import type { Demand } from "./project.ts";
import { lockedFor } from "./snapshot.ts";
import type { Steering } from "./steering.ts";

/** What a project's demands ask of the engine: one request a module, and none for what perl has. */
export async function projectRequests(steering: Steering, demands: Demand[]): Promise<string[]> {
  const { cpan } = steering;
  const merged = new Map<string, Demand>();
  for (const demand of demands.filter(({ relation }) => relation === "requires")) merge(merged, demand);
  for (const demand of demands.filter(({ relation }) => relation === "recommends" || relation === "suggests")) {
    const range = [...merged.get(demand.module)?.range ?? [], ...demand.range];
    if (await canBeHad(steering, { ...demand, range })) merge(merged, demand);
    else cpan.warn(`${describe(demand)} is optional and cannot be had, so it is left out`);
  }
  const requests = await Promise.all([...merged.values()].map(async (demand) => {
    if (demand.from && !cpan.options.frozen) return `cpan:${demand.from}`;
    const locked = cpan.options.frozen && lockedFor(steering.locked, demand);
    return locked || demand.from || !await comesWithPerl(steering, demand) ? requestFor(demand) : [];
  }));
  return [...new Set(requests.flat())];
}

function merge(merged: Map<string, Demand>, demand: Demand): void {
  const earlier = merged.get(demand.module) ?? demand;
  try {
    const range = intersect(earlier.range, demand.range);
    merged.set(demand.module, { ...demand, range, from: demand.from ?? earlier.from });
  } catch (error) {
    throw new RsError("conflict", `${demand.where}: ${demand.module} is asked for twice. ${messageOf(error)}`);
  }
}

async function comesWithPerl(steering: Steering, demand: Demand): Promise<boolean> {
  const { cpan, cpan: { library, options } } = steering;
  const copy = (await beyondCore(cpan, [demand])).length === 0
    ? library.inCore(demand.module)
    : options.useSystem && !library.onDisk(demand.module) && library.onSystem(demand.module);
  return !!copy && await meets(copy, demand) && !await steering.conflictOver(demand.module, copy.version);
}

async function canBeHad({ cpan, locked }: Steering, demand: Demand): Promise<boolean> {
  if (await isAtHand(cpan, demand) || lockedFor(locked, demand)) return true;
  if (cpan.options.frozen || demand.module === "perl") return false;
  return demand.from !== undefined || (await Array.fromAsync(cpan.mirrors.rows(demand.module)))
    .some(({ version, path }) => accepts(demand.range, version) && releaseAt(path).name !== "perl");
}

async function isAtHand({ library, options }: Cpan, demand: Demand): Promise<boolean> {
  return await meets(library.inCore(demand.module), demand) ||
    !options.frozen && await meets(library.onDisk(demand.module), demand);
}
