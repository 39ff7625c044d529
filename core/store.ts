import type { Emit } from "./events.ts";
import type { Layout } from "./layout.ts";
import { Ledger } from "./ledger/ledger.ts";
import { viewing } from "./ledger/view.ts";
import { within } from "./paths.ts";
import { Pool } from "./pool/pool.ts";
import { dirname } from "./posix.ts";
import type { IgnoreTree } from "./root/ignore.ts";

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

  /** `ledger` is an open one, or how to open it. */
  constructor(readonly context: Context, ledger: Ledger | "read" | "write") {
    const { root, state, db, pool } = this.layout = context.layout;
    if (ledger === "write") Deno.mkdirSync(dirname(db), { recursive: true });
    this.ledger = typeof ledger === "string" ? new Ledger(db, ledger) : ledger;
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

/** Runs a command that only reads, as `viewing` does, but with the pool too. */
export function reading<T>(context: Context, read: (store: Store) => T | Promise<T>): Promise<T> {
  return viewing(context, ({ ledger }) => read(new Store(context, ledger)));
}
