import type { Context } from "../context.ts";
import { RsError } from "../error.ts";
import { makeFolders, replaceFile } from "../fs/files.ts";
import { exists, type Layout, realPath } from "../layout.ts";
import { Ledger } from "../ledger/ledger.ts";
import { dirname } from "../posix.ts";
import { isBinary, readFirstByte } from "./detect.ts";
import type { Originals, ReadReferences } from "./migrate.ts";

/** The paths that the user gave, and their home. */
export interface MigrationOptions {
  db?: string;
  pool?: string;
  refdb?: string;
  userHome?: string;
  /** The root that App::rs's default database describes. */
  defaultRoot?: string;
  readReferences?: ReadReferences;
}

/** The paths that were recognised as App::rs's. They are stored, so the same flags work after those files are gone. */
interface DetectedPaths {
  db?: string;
  pool?: string;
}

const ZSTD = 0x28;

/**
 * A root whose `--db` or `--pool` is App::rs's. Those are only ever read: rs's own ledger and pool go to their default
 * places in the root, as if the flags had not been given.
 */
export class Migration {
  #done = false;

  private constructor(
    readonly layout: Layout,
    /** `--pool`, if that is App::rs's. */
    readonly oldPool: string | undefined,
    private readonly originals: Originals | undefined,
    private readonly named: boolean,
  ) {}

  /** Undefined if nothing about the root is App::rs's. */
  static of(asked: Layout, given: MigrationOptions): Migration | undefined {
    const memo = readDetectedPaths(asked);
    const named = given.db !== undefined && (memo.db === asked.db || isBinary(asked.db));
    // Where the root is the user's home, our default pool is App::rs's very folder.
    const shared = given.userHome !== undefined && asked.pool === realPath(`${given.userHome}/.rs/pool`) &&
      asked.pool === `${asked.state}/pool`;
    const own = { db: `${asked.state}/ledger.db`, pool: `${asked.state}/${shared ? "packages" : "pool"}` };
    const db = named ? asked.db : given.db === undefined ? findDefaultDatabase(asked, given) : undefined;
    const foreign = asked.pool !== own.pool && (memo.pool === asked.pool || holdsOnlyOldPackages(asked.pool));
    if (db === undefined && !foreign) return;
    const originals = db === undefined ? undefined : locateOriginals(db, given);
    const layout = { ...asked, ...named && { db: own.db }, ...foreign && { pool: own.pool } };
    return new Migration(layout, foreign ? asked.pool : undefined, originals, named);
  }

  /** Runs a command, after the migration if that is still due. A dry run migrates into a temporary folder. */
  async run<C extends Context, T>(context: C, work: (context: C) => Promise<T>): Promise<T> {
    const due = this.#done ? undefined : this.#due();
    if (due && context.dry) {
      const { scratchFolder } = await import("../fs/home.ts");
      using scratch = scratchFolder(`${this.layout.home}/build`, "apprs");
      const layout = {
        ...this.layout,
        state: scratch.path,
        db: `${scratch.path}/ledger.db`,
        pool: `${scratch.path}/pool`,
      };
      await (await import("./migrate.ts")).migrate({ ...context, layout, dry: false }, due, () => {});
      return await work({ ...context, layout });
    }
    if (!this.#done && !context.dry) {
      if (due) await this.#migrate(context, due);
      else if (this.oldPool) this.#notePool(context);
      this.#done = true;
    }
    return await work(context);
  }

  #due(): Originals | undefined {
    const { layout, originals } = this;
    if (!originals) return;
    using ledger = new Ledger(layout.db, "read");
    // A ledger that a killed migration left has no commit.
    if (ledger.committed() === "") return originals;
    if (this.named && readDetectedPaths(layout).db === undefined) {
      throw new RsError("conflict", `Cannot migrate ${originals.db}: ${layout.root} has a ledger of its own already`, {
        hint: `Leave out --db to use that one, or move ${layout.state} away to migrate.`,
      });
    }
  }

  async #migrate(context: Context, originals: Originals): Promise<void> {
    const { layout } = this;
    const memo = { db: originals.db, pool: this.oldPool };
    const remarks = await (await import("./migrate.ts")).migrate(
      context,
      originals,
      () => writeDetectedPaths(layout, memo),
    );
    if (!remarks) return;
    const told = `App::rs's ${originals.db} has been migrated to ${layout.db}, and its packages to ${layout.pool}. ` +
      "The originals are kept as they were, and no longer follow this root";
    for (const message of [told, ...remarks]) context.emit({ type: "warning", message });
  }

  #notePool({ emit }: Context): void {
    const { layout, oldPool } = this;
    const memo = readDetectedPaths(layout);
    if (memo.pool === oldPool) return;
    writeDetectedPaths(layout, { ...memo, pool: oldPool });
    emit({
      type: "warning",
      message: `${oldPool} is App::rs's pool, so it is only read; new packages go to ${layout.pool}`,
    });
  }
}

function findDefaultDatabase({ root }: Layout, { userHome, defaultRoot }: MigrationOptions): string | undefined {
  const db = `${userHome}/.rs/db.rs`;
  return defaultRoot !== undefined && isBinary(db) && root === realPath(defaultRoot) ? realPath(db) : undefined;
}

/** What is not named is looked for beside the database, and then in App::rs's default place. */
function locateOriginals(db: string, { pool, refdb, userHome, readReferences }: MigrationOptions): Originals {
  const find = (name: string): string | undefined =>
    [`${dirname(db)}/${name}`, ...userHome ? [`${userHome}/.rs/${name}`] : []].find(exists);
  const found = refdb ?? find("refdb.json");
  const guessed = refdb === undefined && found !== `${dirname(db)}/refdb.json`;
  return { db, pool: pool ?? find("pool") ?? `${dirname(db)}/pool`, refdb: found, guessed, readReferences };
}

/** Stops at the first package in rs's own format, which makes the pool ours. */
function holdsOnlyOldPackages(pool: string): boolean {
  let theirs = false;
  try {
    for (const { name } of Deno.readDirSync(pool)) {
      if (!name.endsWith(".rs")) continue;
      if (readFirstByte(`${pool}/${name}`) === ZSTD) return false;
      theirs ||= isBinary(`${pool}/${name}`);
    }
  } catch {
    // Whatever uses the pool will say what is wrong with it.
  }
  return theirs;
}

function readDetectedPaths({ state }: Layout): DetectedPaths {
  try {
    return { ...JSON.parse(Deno.readTextFileSync(`${state}/apprs.json`)) };
  } catch {
    return {};
  }
}

function writeDetectedPaths({ state }: Layout, memo: DetectedPaths): void {
  makeFolders(state);
  replaceFile(`${state}/apprs.json`, `${JSON.stringify(memo)}\n`);
}
