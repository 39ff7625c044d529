import { dirname } from "node:path";
import { toRsError } from "./error.ts";
import type { Emit } from "./events.ts";
import { exists, type Layout } from "./layout.ts";
import { Ledger } from "./ledger/ledger.ts";
import { within } from "./paths.ts";
import { Pool } from "./pool/pool.ts";
import type { IgnoreTree } from "./root/ignore.ts";
import { workFolder } from "./transaction/journal.ts";
import { tryLock } from "./transaction/lock.ts";

/** What every command is given. */
export interface Context {
  layout: Layout;
  /** The user's ignore tree, and the places that rs itself writes to. */
  ignore: IgnoreTree;
  emit: Emit;
  signal: AbortSignal;
  dry: boolean;
}

/** A root's ledger and pool, open for the length of one command. */
export class Store implements Disposable {
  readonly layout: Layout;
  readonly ledger: Ledger;
  readonly pool: Pool;
  readonly #reserved: string[];

  constructor(readonly context: Context, mode: "read" | "write") {
    const { root, state, db, pool } = this.layout = context.layout;
    if (mode === "write") Deno.mkdirSync(dirname(db), { recursive: true });
    this.ledger = new Ledger(db, mode);
    this.pool = new Pool(pool);
    this.#reserved = [state, db, `${db}-wal`, `${db}-shm`, pool].flatMap((path) => within(root, path) || []);
  }

  /** Whether a path holds the root's own records. */
  isReserved(path: string): boolean {
    return this.#reserved.some((reserved) => within(reserved, path) !== undefined);
  }

  [Symbol.dispose](): void {
    this.ledger[Symbol.dispose]();
  }
}

/** Runs a command that only reads. It waits for no writer, but first recovers from one that died. */
export async function reading<T>(context: Context, read: (store: Store) => T | Promise<T>): Promise<T> {
  try {
    if (exists(workFolder(context.layout))) {
      using lock = lockIfAllowed(context);
      if (lock) await (await import("./transaction/recover.ts")).recover(context, true);
    }
    using store = new Store(context, "read");
    return await read(store);
  } catch (error) {
    throw toRsError(error, `read ${context.layout.root}`);
  }
}

function lockIfAllowed({ layout, emit }: Context): Disposable | undefined {
  try {
    return tryLock(`${layout.state}/lock`);
  } catch {
    emit({ type: "warning", message: "A change to this root is unfinished, so its files may differ from its records" });
  }
}
