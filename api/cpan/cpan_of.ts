import type { Cpan } from "../../recipes/cpan/cpan.ts";
import { CpanProvider } from "../../recipes/cpan/provider.ts";
import type { Resolver } from "../../recipes/resolver.ts";

/** The CPAN provider's state, for the commands that are about CPAN itself. */
export function cpanOf(resolver: Resolver): Cpan {
  return resolver.builtIns.find((it) => it instanceof CpanProvider)!.cpan;
}
