import { within } from "../paths.ts";
import type { Claim, Package } from "./records.ts";

/** The suffix of a package's new default, which is written beside a config file that the user has edited. */
export const OFFER_SUFFIX = ".rsnew";

/** Whether a claim is on such a new default. The user may merge and delete it, so it never counts as missing. */
export function isNewDefault({ path, source }: Claim): boolean {
  return path === `${source}${OFFER_SUFFIX}`;
}

/** Whether a claim is on one of its owner's `config` files. */
export function isConfig(claim: Claim | undefined, owner: Package | undefined): boolean {
  if (claim?.kind !== "file" || !owner?.config || isNewDefault(claim)) return false;
  return owner.config.some((path) => within(path, claim.source ?? claim.path) !== undefined);
}
