import { disk } from "../fs/disk.ts";
import { isConfig, OFFER_SUFFIX } from "../ledger/config_files.ts";
import type { Claim, Package } from "../ledger/records.ts";
import { childOf } from "../paths.ts";
import { hasContent } from "../pool/entry.ts";
import type { Stacks } from "./stacks.ts";

/**
 * Finds the config files that differ from their default, and claims a place beside each for a new default. It returns
 * them, each with whether it gets one.
 */
export function leaveEditedConfig(stacks: Stacks, leaving: Package[], arriving: Package[]): Map<string, boolean> {
  const edited = new Map<string, boolean>();
  if (![...leaving, ...arriving].some(({ config }) => config)) return edited;
  const { arrivals, store: { layout: { root }, ledger } } = stacks;
  const isConfigAmong = (packages: Package[], claim?: Claim): boolean =>
    isConfig(claim, packages.find(({ oid }) => oid === claim?.owner));
  const hold = (packages: Package[], claims: Iterable<Claim>): void => {
    for (const it of claims) if (isConfigAmong(packages, it) || it.path.endsWith(OFFER_SUFFIX)) stacks.touch(it.path);
  };
  for (const oid of stacks.leaving) hold(leaving, ledger.claims.each(oid));
  hold(arriving, arrivals.paths.values().flatMap((path) => arrivals.claimsOn(path)));

  for (const [path, { before, after }] of [...stacks.held]) {
    const [was, will] = [before.at(-1), after.at(-1)];
    const arrives = will !== was && isConfigAmong(arriving, will);
    if (!arrives && (will === was || will && will.kind !== "file" || !isConfigAmong(leaving, was))) continue;
    const file = childOf(root, path);
    const found = disk.lstat(file);
    if (!found || found.kind === "folder") continue;
    if ([was, will].some((claim) => claim?.mode === found.mode && hasContent(file, found, claim))) continue;
    const beside = `${path}${OFFER_SUFFIX}`;
    const isPending = stacks.held.has(beside) && disk.lstat(childOf(root, beside)) !== undefined;
    const offers = arrives && (was?.sha256 !== will!.sha256 || isPending) && !hasContent(file, found, will!);
    edited.set(path, offers);
    if (offers) stacks.touch(beside).after.push({ ...will!, path: beside, source: will!.source ?? path });
  }
  return edited;
}
