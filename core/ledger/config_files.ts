import { within } from "../paths.ts";
import type { Claim, Package } from "./records.ts";

/** Ends the name under which a new default lies beside a config file that the user has edited. */
export const OFFER_SUFFIX = ".rsnew";

/** Whether a claim is on such a new default. It is the user's to merge and delete, so it is never missed. */
export function isOffer({ path, source }: Claim): boolean {
  return path === `${source}${OFFER_SUFFIX}`;
}

/** Whether a claim is on one of its owner's `config` files. */
export function isConfig(claim: Claim | undefined, owner: Package | undefined): boolean {
  if (claim?.kind !== "file" || !owner?.config || isOffer(claim)) return false;
  return owner.config.some((path) => within(path, claim.source ?? claim.path) !== undefined);
}
