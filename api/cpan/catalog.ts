import { describeOnCpan, searchCpan } from "../../recipes/cpan/catalog/search.ts";
import { unprefixed } from "../../recipes/cpan/request.ts";
import type { Resolver } from "../../recipes/resolver.ts";
import type { Catalog } from "../finding.ts";
import { cpanOf } from "./cpan_of.ts";

/** The mirrors' modules, distributions and authors. */
export function catalogOf(resolver: Resolver): Catalog {
  const cpan = cpanOf(resolver);
  return {
    label: "CPAN",
    nothing: { modules: [], distributions: [], authors: [] },
    search: (pattern) => searchCpan(cpan, pattern),
    describe: (name) => describeOnCpan(cpan, unprefixed(name)),
  };
}
