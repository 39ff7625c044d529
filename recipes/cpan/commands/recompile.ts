import type { CallOptions } from "../../../core/api/calls.ts";
import type { BuildContext } from "../../../core/context.ts";
import { blueprintFor } from "../../../core/dsl/resolve_alone.ts";
import type { Resolver } from "../../../core/dsl/resolver.ts";
import type { Blueprint, Request } from "../../../core/engine/blueprint.ts";
import { install } from "../../../core/engine/install.ts";
import { reachable } from "../../../core/ledger/liveness.ts";
import type { Package } from "../../../core/ledger/records.ts";
import type { Store } from "../../../core/ledger/store.ts";
import { openResolver } from "../../../core/operations/open_resolver.ts";
import type { Outcome } from "../../../core/results.ts";
import { reading } from "../../../core/transaction/read.ts";
import { hasCompiledFiles } from "../compiled_files.ts";
import { findRelease } from "../find_module.ts";
import type { Perl } from "../perl.ts";
import { recipeFor } from "../recipe_for.ts";
import { getCpan } from "./get_cpan.ts";

/** Builds again, at the same versions, the packages whose files are tied to another perl. */
export async function recompile(context: BuildContext, options: CallOptions): Promise<Outcome> {
  await using resolver = await openResolver(context, options);
  const requests = await reading(context, async (store): Promise<Request[]> => {
    await getCpan(resolver).choice.update({ store, mode: "normal" });
    const installed = store.ledger.installed();
    const blueprints = new Map<Package, Blueprint>();
    for (const pkg of installed.filter((pkg) => isStale(store, pkg, getCpan(resolver).perl))) {
      const blueprint = await findSameBlueprint(resolver, pkg);
      if (blueprint) blueprints.set(pkg, blueprint);
      else getCpan(resolver).warn(`${pkg.oid} is not rebuilt, since its source is not to be had: install it again`);
    }
    const beneath = new Map([...blueprints.keys()].map((pkg) => [pkg, reachable(installed, [pkg])]));
    return [...blueprints].map(([pkg, blueprint]) => {
      const first = [...beneath.get(pkg)!].filter((other) => beneath.get(other)?.has(pkg) === false);
      return { text: pkg.name, blueprint: buildAfter(first.map(({ name }) => name), blueprint), indirect: true };
    });
  });
  return await install({ ...context, latest: false }, { command: "cpan recompile", requests, providers: resolver });
}

function isStale({ ledger }: Store, pkg: Package, perl: Perl): boolean {
  if (pkg.build?.provider !== "cpan") return false;
  const { notes } = pkg.build;
  return (notes.perl !== perl.version || notes.archname !== perl.archname) && hasCompiledFiles(ledger, pkg);
}

/** By the release that it came from or, for a folder or a repository, by the request, if that has not moved on. */
async function findSameBlueprint(resolver: Resolver, pkg: Package): Promise<Blueprint | undefined> {
  const release = findRelease(pkg);
  if (release) return await recipeFor(getCpan(resolver), release, undefined, pkg.build?.notes.module);
  const blueprint = await blueprintFor(resolver, pkg.direct ?? `cpan:${pkg.name}`).catch(() => undefined);
  return blueprint?.oid === pkg.oid ? blueprint : undefined;
}

/** A pure-Perl dependency counts as met at once, though what it loads in turn has yet to be rebuilt. */
function buildAfter(names: string[], blueprint: Blueprint): Blueprint {
  return { ...blueprint, plan: (buildEnv) => buildEnv.need(names, false).then(() => blueprint.plan(buildEnv)) };
}
