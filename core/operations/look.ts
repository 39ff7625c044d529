import type { BuildContext } from "../context.ts";
import { blueprintFor } from "../dsl/resolve_alone.ts";
import type { Blueprint } from "../engine/blueprint.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** Uses the recipe of a request, whatever the root holds. */
export async function withBlueprint<T>(
  context: BuildContext,
  options: ResolverOptions,
  request: string,
  use: (context: BuildContext, blueprint: Blueprint) => Promise<T>,
): Promise<T> {
  await using resolver = await openResolver(context, options);
  return await use(context, await blueprintFor(resolver, request));
}
