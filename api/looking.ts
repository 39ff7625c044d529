import type { Blueprint } from "../core/engine/blueprint.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { RsError } from "../core/error.ts";
import { Store } from "../core/store.ts";
import type { Resolver } from "../recipes/resolver.ts";
import { locateRequest } from "../recipes/written.ts";
import type { Options } from "./options.ts";
import { resolverOf } from "./providers.ts";

/** Uses the recipe of a request, whatever the root holds. */
export async function withBlueprint<T>(
  context: BuildContext,
  options: Options,
  request: string,
  use: (context: BuildContext, blueprint: Blueprint) => Promise<T>,
): Promise<T> {
  await using resolver = resolverOf(context, options);
  return await use(context, await blueprintFor(resolver, request));
}

/** What a request would build in an empty root. */
export async function blueprintFor(resolver: Resolver, request: string): Promise<Blueprint> {
  using store = emptyStore(resolver.context);
  const resolution = await resolver.resolve(locateRequest(request, Deno.cwd()), { store, mode: "normal" });
  if (resolution.kind === "build") return resolution.blueprint;
  throw new RsError("not-found", `${request} has no source of its own: it comes with the system`);
}

/** A ledger with nothing in it, for questions that are about the providers and not about the root. */
export function emptyStore(context: BuildContext): Store {
  const nowhere = `${context.layout.state}/${crypto.randomUUID()}`;
  return new Store({ ...context, layout: { ...context.layout, db: nowhere } }, "read");
}
