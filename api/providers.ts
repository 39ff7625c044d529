import type { BuildContext } from "../core/engine/settings.ts";
import { CpanProvider } from "../recipes/cpan/provider.ts";
import { Resolver } from "../recipes/resolver.ts";
import type { Options } from "./options.ts";

/** Wires up all providers for one command. This is where a built-in one is registered. */
export function resolverOf(context: BuildContext, options: Options): Resolver {
  const resolver = new Resolver(context, options.providers ?? [], [options.build ?? []].flat());
  resolver.builtIns.push(new CpanProvider(resolver, options));
  return resolver;
}
