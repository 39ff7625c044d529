import type { Extension } from "../extensions.ts";

/** CPAN's part in `search`, `info`, `fetch`, `test` and `facts`. */
export const CPAN: Extension = {
  isolating: { useSystem: false },
  catalog: async (resolver) => (await import("./catalog.ts")).catalogOf(resolver),
  mirroring: async (resolver, options) => (await import("./mirroring.ts")).mirroringOf(resolver, options),
  trials: async () => (await import("./trials.ts")).TRIALS,
  records: async () => (await import("./records.ts")).RECORDS,
};
