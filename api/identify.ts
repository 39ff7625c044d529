import type { Package } from "../core/ledger/records.ts";
import type { Store } from "../core/store.ts";
import { locateRequest } from "../recipes/written.ts";

/** The installed package that a user means: by the request that installed it, its oid or its name. */
export function identify({ ledger }: Store, word: string): Package {
  const request = locateRequest(word, Deno.cwd());
  const installed = ledger.installed();
  const needed = installed.flatMap((pkg) => pkg.needs).find((need) => need.request === request);
  return installed.find((pkg) => pkg.direct === request) ?? ledger.lookUp(needed?.name ?? word);
}
