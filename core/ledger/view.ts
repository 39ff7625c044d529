import { toRsError } from "../error.ts";
import { exists, type Layout, workFolder } from "../layout.ts";
import type { Context } from "../store.ts";
import { Ledger } from "./ledger.ts";

/** A root's ledger without its pool, which most queries need not load. */
export interface View {
  layout: Layout;
  ledger: Ledger;
}

/** Runs a query. It waits for no writer, but first recovers from one that died. */
export async function viewing<T>(context: Context, read: (view: View) => T | Promise<T>): Promise<T> {
  const { layout } = context;
  try {
    if (exists(workFolder(layout))) await recoverIfAlone(context);
    using ledger = new Ledger(layout.db, "read");
    return await read({ layout, ledger });
  } catch (error) {
    throw toRsError(error, `read ${layout.root}`);
  }
}

async function recoverIfAlone(context: Context): Promise<void> {
  const [{ tryLock }, { recover }] = await Promise.all([
    import("../transaction/lock.ts"),
    import("../transaction/recover.ts"),
  ]);
  let lock: Disposable | undefined;
  try {
    lock = tryLock(`${context.layout.state}/lock`);
  } catch {
    context.emit({
      type: "warning",
      message: "A change to this root is unfinished, so its files may differ from its records",
    });
  }
  using held = lock;
  if (held) await recover(context, true);
}
