import type { Context } from "../context.ts";
import { compareRoot, toDifference } from "../ledger/compare.ts";
import type { Claim } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { LinkChecker } from "../observe/linkage.ts";
import { byPath } from "../paths.ts";
import type { Difference, SavedFile } from "../results.ts";
import { reading } from "../transaction/read.ts";
import { transact } from "../transaction/transaction.ts";

/** What `verify` finds. */
export interface Verification extends Difference {
  /** The programs and libraries that need a library which nothing supplies. Absent if there are none. */
  unloadable?: { path: string; library: string; owner: string }[];
  /** With `repair`: what was found has been put right. */
  repaired?: true;
  /** With `repair`: the edited files that were saved first. */
  saved?: SavedFile[];
}

/** Checks every owned file against its hash. With `repair`, writes again from the pool what it finds wrong. */
export function verify(context: Context, repair: boolean): Promise<Verification> {
  if (!repair || context.dry) {
    return reading(
      context,
      async (store) => ({ ...toDifference(await compareRoot(store, true)), ...checkLinks(store) }),
    );
  }
  return transact(context, "verify --repair", async (transaction) => {
    const { store } = transaction;
    const findings = [...await compareRoot(store, true)];
    const repairing = findings.flatMap((it) =>
      (it.type === "changed" || it.type === "missing") && it.claim ? pathsFrom(store, it.claim) : []
    );
    transaction.apply({ leaving: [], arriving: [], repairing });
    return { ...toDifference(findings), ...checkLinks(store), repaired: true, saved: transaction.saved };
  });
}

/** A `diff` is left out: it records whatever the user had, working or not. */
function checkLinks({ ledger, layout }: Store): Pick<Verification, "unloadable"> {
  const checker = new LinkChecker(layout);
  const unloadable = ledger.installed().filter(({ origin, base }) => origin !== "diff" || base).flatMap(({ oid }) =>
    checker.check(ledger.claims.of(oid)).filter(({ found, path }) =>
      !found && ledger.claims.stack(path).at(-1)?.owner === oid
    )
      .map(({ path, library }) => ({ path, library, owner: oid }))
  );
  return unloadable.length > 0 ? { unloadable: unloadable.sort(byPath) } : {};
}

/** A folder that was replaced by a file has lost all that it held. */
function pathsFrom(store: Store, { path, kind }: Claim): string[] {
  const below = kind === "folder" ? [...store.ledger.claims.topsIn(path).values()] : [];
  return [path, ...below.flatMap((claim) => pathsFrom(store, claim))];
}
