import type { BuildContext } from "../context.ts";
import type { Blueprint } from "../engine/blueprint.ts";
import { RsError } from "../error.ts";
import { Store } from "../ledger/store.ts";
import { locateRequest } from "./loaded_recipe.ts";
import type { Resolver } from "./resolver.ts";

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
