import type { Context } from "../context.ts";
import { cachedPackagePath, type Layout } from "../layout.ts";
import { within } from "../paths.ts";
import { Pool } from "../pool/pool.ts";
import { dirname } from "../posix.ts";
import { Ledger } from "./ledger.ts";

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
    this.pool = new Pool(pool, ({ build, digest }) => build?.key && cachedPackagePath(this.layout, build.key, digest));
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

/** A root's ledger without its pool, which most queries need not load. */
export interface View {
  layout: Layout;
  ledger: Ledger;
}
