import type { Bundle } from "../../core/api/bundle.ts";
import { extendRoot } from "./commands/extend_root.ts";
import { CPAN_OPTIONS } from "./options.ts";

/** The CPAN client. */
export const CPAN: Bundle = {
  provider: async (resolver, options) => new (await import("./provider.ts")).CpanProvider(resolver, options),
  options: CPAN_OPTIONS,
  // App::rs's default, which its users' roots are still at.
  defaultRoot: "~/CPAN",
  extendRoot,
  describeFacilities: async (context, options) => (await import("./fleet.ts")).describeFacilities(context, options),
  readReferences: async (file, layout) => (await import("./refdb.ts")).readReferences(file, layout),
};
