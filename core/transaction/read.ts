import type { Context } from "../context.ts";
import { attempt, toRsError } from "../error.ts";
import { exists, workFolder } from "../layout.ts";
import { Ledger } from "../ledger/ledger.ts";
import { refuseLostLedger } from "../ledger/lost.ts";
import { Store, type View } from "../ledger/store.ts";

/** Runs a query. It waits for no writer, but first recovers from one that died. */
export async function viewing<T>(context: Context, read: (view: View) => T | Promise<T>): Promise<T> {
  const { layout } = context;
  try {
    if (exists(workFolder(layout))) await recoverIfAlone(context);
    {
      using ledger = new Ledger(layout.db, "read");
      refuseLostLedger(layout, ledger);
      if (context.dry || !ledger.holdsSecrets()) return await read({ layout, ledger });
    }
    await scrubIfAlone(context);
    using ledger = new Ledger(layout.db, "read");
    return await read({ layout, ledger });
  } catch (error) {
    throw toRsError(error, `read ${layout.root}`);
  }
}

async function recoverIfAlone(context: Context): Promise<void> {
  const [{ tryLock }, { recover }] = await Promise.all([
    import("../fs/lock.ts"),
    import("./recover.ts"),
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

/** Removes stored passwords if the root is writable and unlocked. Until then, they are redacted as they are read. */
async function scrubIfAlone(context: Context): Promise<void> {
  const [{ tryLock }, { protectEarlierRecords }] = await Promise.all([
    import("../fs/lock.ts"),
    import("./earlier_records.ts"),
  ]);
  attempt(() => {
    using lock = tryLock(`${context.layout.state}/lock`);
    if (!lock) return;
    lock.truncateSync();
    protectEarlierRecords(context);
  });
}

/** Runs a command that only reads, as `viewing` does, but with the pool too. */
export function reading<T>(context: Context, read: (store: Store) => T | Promise<T>): Promise<T> {
  return viewing(context, ({ ledger }) => read(new Store(context, ledger)));
}
