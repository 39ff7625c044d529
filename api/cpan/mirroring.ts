import { install } from "../../core/commands/install.ts";
import type { Blueprint } from "../../core/engine/blueprint.ts";
import { checkAborted, RsError } from "../../core/error.ts";
import { type Addition, addToMirror } from "../../recipes/cpan/catalog/local_mirror.ts";
import { configureOnly, isDynamic } from "../../recipes/cpan/catalog/needs.ts";
import type { Resolver } from "../../recipes/resolver.ts";
import type { Mirroring } from "../fetching.ts";
import type { Options } from "../options.ts";
import { resolverOf } from "../providers.ts";
import { inThrowawayRoot } from "../throwaway_root.ts";
import { cpanOf } from "./cpan_of.ts";

/** Lays releases out as a CPAN mirror, with its index. */
export function mirroringOf(resolver: Resolver, options: Options): Mirroring {
  const cpan = cpanOf(resolver);
  const releases: Addition[] = [];
  return {
    async undeclared(blueprint, lacks): Promise<string[]> {
      if (blueprint.provider !== "cpan" || !await isDynamic(cpan, blueprint)) return [];
      if (!resolver.context.dry) return await configuredNeeds(resolver, options, blueprint, lacks);
      lacks(blueprint.oid, "a dry run does not configure it, so it may need more than is listed");
      return [];
    },
    place(blueprint, file, name): ReturnType<Mirroring["place"]> {
      if (blueprint.provider !== "cpan") return;
      const { path = `L/LO/LOCAL/${name}` } = blueprint.notes;
      releases.push({ blueprint, file, path });
      return { path: `authors/id/${path}`, byUrl: !blueprint.notes.path };
    },
    write: (dir) => addToMirror(cpan, dir, releases),
  };
}

/** Runs a distribution's configure step, with what that takes in a root of its own, to learn what else it needs. */
async function configuredNeeds(
  outer: Resolver,
  options: Options,
  whole: Blueprint,
  lacks: (oid: string, reason: string) => void,
): Promise<string[]> {
  using context = inThrowawayRoot({ ...outer.context, test: false, plugins: [] }, "root");
  await using providers = resolverOf(context, options);
  const { oid } = whole;
  const found: string[] = [];
  const blueprint = configureOnly(cpanOf(outer), whole, found);
  try {
    await install(context, { command: `configure ${oid}`, requests: [{ text: oid, blueprint }], providers });
  } catch (error) {
    checkAborted(context.signal);
    if (!(error instanceof RsError) || error.code === "io") throw error;
    lacks(oid, `prerequisites that its META does not declare may be missing. ${error.message}`);
  }
  return found;
}
