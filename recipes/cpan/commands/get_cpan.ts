import type { Resolver } from "../../../core/dsl/resolver.ts";
import type { Cpan } from "../cpan.ts";
import { CpanProvider } from "../provider.ts";

/** The CPAN provider's state, for the commands that are about CPAN itself. */
export function getCpan(resolver: Resolver): Cpan {
  return resolver.providers.find((it) => it instanceof CpanProvider)!.cpan;
}
