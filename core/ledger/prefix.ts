import { exists, type Layout } from "../layout.ts";
import { within } from "../paths.ts";
import { resolve } from "../posix.ts";
import { Ledger } from "./ledger.ts";
import type { Build } from "./records.ts";

/** The prefix and target of a root's latest build. Whatever is wrong with the ledger is left for the command to report. */
export function recallSettings({ db, root }: Layout): { prefix?: string; target?: string; bootstrap?: true } {
  try {
    using ledger = exists(db) ? new Ledger(db, "read") : undefined;
    const place = ledger?.lastPlace();
    if (!place) return {};
    const { target, bootstrap } = place;
    return { prefix: relocatePrefix(place, root), ...target && { target }, ...bootstrap && { bootstrap: true } };
  } catch {
    return {};
  }
}

/** A build's prefix as it would be in `root`: one that lay in the build's own root moves along with that. */
export function relocatePrefix(build: Pick<Build, "prefix" | "root">, root: string): string {
  const inside = within(build.root, build.prefix);
  return inside === undefined ? build.prefix : resolve(root, inside);
}
