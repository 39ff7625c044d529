import { splitPrefix } from "../../core/dsl/requests.ts";
import type { Blueprint, Request, ResolveContext } from "../../core/engine/blueprint.ts";
import { RsError } from "../../core/error.ts";
import type { Package } from "../../core/ledger/records.ts";

/** The name of the package that is a root's own perl. */
export const PERL = "perl";

/** A request of a command that leads to a perl. */
export interface PlannedPerl {
  request: Request;
  /** The package that makes it. None for the user's own. */
  by?: Blueprint | Package;
  /** None for a package as it is. */
  blueprint?: Blueprint;
  /** The user's other requests that this perl depends on, which have to win over its own. */
  beneath: Request[];
}

interface Reached extends Omit<PlannedPerl, "beneath"> {
  name: string;
}

/** Looks for a perl among a command's requests, and the dependencies that their recipes declare. */
export async function findPlannedPerl({ command, store, mode }: ResolveContext): Promise<PlannedPerl | undefined> {
  const { requests, providers } = command!;

  async function resolveAll(requests: Request[], by?: Blueprint): Promise<Reached[]> {
    const reached = await Promise.all(requests.map(async (request): Promise<Reached | undefined> => {
      if (request.blueprint) return { request, name: request.blueprint.name, blueprint: request.blueprint };
      // Another ecosystem's provider may have to ask a server.
      if (!["recipe", "cookbook", undefined].includes(splitPrefix(request.text).prefix)) return;
      // A request that fails does so again in its turn.
      const found = await providers.resolve(request.text, { store, by, mode, scouting: true }).catch((error) => {
        if (!(error instanceof RsError)) throw error;
      });
      if (found?.kind === "package") return { request, by, name: found.pkg.name };
      if (found?.kind === "build") return { request, by, name: found.blueprint.name, blueprint: found.blueprint };
    }));
    return reached.filter((it) => it !== undefined);
  }

  async function walk(start: Reached[], isFollowed: (blueprint: Blueprint) => boolean): Promise<Map<string, Reached>> {
    const reached = new Map(start.map((it) => [it.name, it]));
    for (const { blueprint } of reached.values()) {
      if (!blueprint) continue;
      const texts = [...blueprint.depends, ...isFollowed(blueprint) ? blueprint.buildDepends : []];
      for (const it of await resolveAll(texts.map((text) => ({ text })), blueprint)) reached.getOrInsert(it.name, it);
    }
    return reached;
  }

  const asked = await resolveAll(requests);
  // A perl that only builds something is no concern of modules, unless that build uses modules too.
  const usesModules = ({ depends, buildDepends }: Blueprint): boolean =>
    [...depends, ...buildDepends].some((text) => text.startsWith("cpan:") || text.includes("::"));
  const perl = asked.find(({ name }) => name === PERL) ?? (await walk(asked, usesModules)).get(PERL);
  if (!perl) return;
  const needed = await walk([perl], () => true);
  return { ...perl, beneath: asked.filter((it) => it !== perl && needed.has(it.name)).map(({ request }) => request) };
}
