import type { Context } from "../context.ts";
import { compareRoot, toDifference } from "../ledger/compare.ts";
import type { Claim } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import type { Difference, SavedFile } from "../results.ts";
import { reading } from "../transaction/read.ts";
import { transact } from "../transaction/transaction.ts";

/** Checks every owned file against its hash. With `repair`, writes again from the pool what it finds wrong. */
export function verify(
  context: Context,
  repair: boolean,
): Promise<Difference & { repaired?: true; saved?: SavedFile[] }> {
  if (!repair || context.dry) return reading(context, async (store) => toDifference(await compareRoot(store, true)));
  return transact(context, "verify --repair", async (transaction) => {
    const { store } = transaction;
    const findings = [...await compareRoot(store, true)];
    const repairing = findings.flatMap((it) =>
      (it.type === "changed" || it.type === "missing") && it.claim ? pathsFrom(store, it.claim) : []
    );
    transaction.apply({ leaving: [], arriving: [], repairing });
    return { ...toDifference(findings), repaired: true, saved: transaction.saved };
  });
}

/** A folder that was replaced by a file has lost all that it held. */
function pathsFrom(store: Store, { path, kind }: Claim): string[] {
  const below = kind === "folder" ? [...store.ledger.claims.topsIn(path).values()] : [];
  return [path, ...below.flatMap((claim) => pathsFrom(store, claim))];
}
