import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { OFFER_SUFFIX } from "../ledger/config_files.ts";
import type { Store } from "../ledger/store.ts";
import { childOf } from "../paths.ts";
import { listSome } from "../text.ts";

/** What a transaction has left in place. */
export interface Leftovers {
  store: Store;
  leftFolders: string[];
  edited: Map<string, boolean>;
}

/** Names the edited config files that stay, and what keeps the folders of removed packages from going. */
export function reportLeftovers({ store: { layout, ledger, context }, leftFolders, edited }: Leftovers): void {
  const warn = (message: string): void => context.emit({ type: "warning", message });
  const isUnowned = (path: string): boolean => ledger.claims.stack(path).length === 0;
  for (const [path, offers] of edited) {
    if (offers) warn(`Your ${path} stays as it is, and the new default is in ${path}${OFFER_SUFFIX}`);
    else if (isUnowned(path)) warn(`Your ${path} stays, since you have edited it`);
  }
  const folders = new Set(leftFolders);
  const names = [...folders].filter(isUnowned).flatMap((folder) =>
    (attempt(() => disk.list(childOf(layout.root, folder))) ?? []).map(({ name }) => childOf(folder, name))
  ).filter((path) => !folders.has(path) && !edited.has(path));
  if (names.length > 0) warn(`These are left behind, since no package owns them: ${listSome(names.sort())}`);
}
