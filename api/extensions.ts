import type { Resolver } from "../recipes/resolver.ts";
import { CPAN } from "./cpan/extension.ts";
import type { Records } from "./facts.ts";
import type { Mirroring } from "./fetching.ts";
import type { Catalog } from "./finding.ts";
import type { Options } from "./options.ts";
import type { Trials } from "./testing.ts";

/** What a built-in provider adds to the general commands. Each part is loaded only by the command that uses it. */
export interface Extension {
  /** The options under which nothing counts that happens to be on this machine. */
  isolating: Options;
  catalog(resolver: Resolver): Promise<Catalog>;
  mirroring(resolver: Resolver, options: Options): Promise<Mirroring>;
  trials(): Promise<Trials>;
  records(): Promise<Records>;
}

/** This is where a built-in provider's extension is registered. */
export const EXTENSIONS: Extension[] = [CPAN];
