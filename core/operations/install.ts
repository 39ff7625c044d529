import type { BuildContext } from "../context.ts";
import { locateRequest } from "../dsl/loaded_recipe.ts";
import type { Resolver } from "../dsl/resolver.ts";
import type { Request } from "../engine/blueprint.ts";
import { install as installAll, type InstallOptions } from "../engine/install.ts";
import type { Outcome } from "../results.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** Supplies the optional dependencies of the packages that the user asked for. */
export type FindExtras = (resolver: Resolver) => InstallOptions["extras"];

/** Installs requests, given as text or as recipes. */
export async function install(
  context: BuildContext,
  options: ResolverOptions,
  given: unknown[],
  findExtras?: FindExtras,
): Promise<Outcome> {
  await using resolver = await openResolver(context, options);
  const requests = await Promise.all(given.map(async (request): Promise<Request> => {
    if (typeof request === "string") return { text: locateRequest(request, Deno.cwd()) };
    const blueprint = await resolver.given(request);
    return { text: blueprint.name, blueprint };
  }));
  const command = `install ${requests.map(({ text }) => text).join(" ")}`;
  return await installAll(context, {
    command,
    requests,
    providers: resolver,
    extras: findExtras?.(resolver),
    approve: () => resolver.checkSources(),
  });
}
