import { RsError } from "../error.ts";
import { redactRecord, redactText } from "../secrets.ts";
import { didYouMean } from "../suggest.ts";
import { Claims } from "./claims.ts";
import { Database, type Schema } from "./database.ts";
import type { Build, HistoryEntry, Package } from "./records.ts";

/** What to do about a ledger that is lost or damaged. */
export const LEDGER_REMEDY =
  "Put it back from a backup, or run rs verify --repair to recover it from the pool and the root.";

/** Marks a ledger that holds no secret. It is no new format, since the first release reads it as before. */
const SCRUBBED = "CREATE VIEW scrubbed AS SELECT 1";

const SCHEMA: Schema = {
  id: 0x72734c64,
  remedy: LEDGER_REMEDY,
  migrations: [`
    CREATE TABLE packages (oid TEXT PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE folders (id INTEGER PRIMARY KEY, path TEXT NOT NULL UNIQUE, digest REAL);
    CREATE TABLE claims (
      folder INTEGER NOT NULL, name TEXT NOT NULL, owner TEXT NOT NULL, rank INTEGER NOT NULL, kind TEXT NOT NULL,
      mode INTEGER, uid INTEGER, gid INTEGER, mtime INTEGER, size INTEGER, stamp INTEGER,
      content TEXT, link TEXT, source TEXT, fragment TEXT,
      PRIMARY KEY (folder, name, owner)
    ) WITHOUT ROWID;
    CREATE INDEX claims_by_owner ON claims (owner);
    CREATE INDEX shared_claims ON claims (folder) WHERE fragment IS NOT NULL;
    CREATE TABLE history (id INTEGER PRIMARY KEY, time INTEGER, command TEXT, restores INTEGER, steps TEXT);
    CREATE TABLE state (rank INTEGER NOT NULL, committed TEXT NOT NULL);
    INSERT INTO state VALUES (0, '');
    ${SCRUBBED};
  `],
};

/** A root's records. A writer's changes stay invisible until `commit`; a reader sees one moment throughout. */
export class Ledger implements Disposable {
  readonly claims: Claims;
  readonly #db: Database;
  #packages?: Map<string, Package>;

  constructor(file: string, mode: "read" | "write") {
    this.#db = new Database(file, SCHEMA, mode);
    this.#db.exec(
      mode === "write" ? "PRAGMA synchronous = FULL; PRAGMA cache_size = -32768; BEGIN IMMEDIATE" : "BEGIN",
    );
    this.claims = new Claims(this.#db);
  }

  /** Installed packages and orphans, newest first. */
  packages(): Package[] {
    return [...this.#all().values()].sort((a, b) => topRank(b) - topRank(a) || b.time - a.time);
  }

  /** The packages in the root, newest first. */
  installed(): Package[] {
    return this.packages().filter((pkg) => pkg.installed);
  }

  /** The installed packages of one name, newest first. Only `compile`, `diff` and `patch` leave more than one. */
  named(name: string): Package[] {
    const found: Package[] = [];
    for (const pkg of this.#all().values()) if (pkg.installed && pkg.name === name) found.push(pkg);
    return found.sort((a, b) => topRank(b) - topRank(a));
  }

  find(oid: string): Package | undefined {
    return this.#all().get(oid);
  }

  /** The installed package that a user means by an oid, or by a name that only one has. */
  lookUp(word: string): Package {
    const exact = this.find(word);
    if (exact?.installed) return exact;
    const named = this.named(word);
    if (named.length === 1) return named[0];
    throw new RsError("not-found", named.length ? `${word} is ambiguous` : `${word} is not installed`, {
      hint: named.length
        ? `Choose one of ${named.map((pkg) => pkg.oid).join(", ")}.`
        : didYouMean(word, this.installed().flatMap((pkg) => [pkg.oid, pkg.name])) ?? "rs list shows what is.",
    });
  }

  put(given: Package): void {
    const pkg = redactRecord(given);
    this.#db.run("INSERT OR REPLACE INTO packages VALUES (?, ?)", pkg.oid, JSON.stringify(pkg));
    this.#all().set(pkg.oid, pkg);
  }

  delete(oid: string): void {
    this.#db.run("DELETE FROM packages WHERE oid = ?", oid);
    this.#all().delete(oid);
  }

  /** The prefix, root and target of the built package that was recorded last. Unlike `packages`, it parses no record. */
  lastPlace(): Pick<Build, "prefix" | "root"> & { target: string | null; bootstrap: number | null } | undefined {
    return this.#db.get(
      `SELECT coalesce(record ->> '$.build.prefix', record ->> '$.base.prefix') AS prefix,
         coalesce(record ->> '$.build.root', record ->> '$.base.root') AS root,
         coalesce(record ->> '$.build.target', record ->> '$.base.target') AS target,
         coalesce(record ->> '$.build.bootstrap', record ->> '$.base.bootstrap') AS bootstrap FROM packages
       WHERE prefix != '' AND root != '' AND record ->> 'installed' ORDER BY rowid DESC LIMIT 1`,
    );
  }

  /** The highest rank ever given. */
  lastRank(): number {
    return this.#db.get<{ rank: number }>("SELECT rank FROM state")!.rank;
  }

  /** A rank above all others. */
  nextRank(): number {
    this.#db.run("UPDATE state SET rank = rank + 1");
    return this.lastRank();
  }

  /** Committed transactions, oldest first. */
  history(): HistoryEntry[] {
    type Row = { id: number; time: number; command: string; restores: number | null; steps: string };
    return this.#db.all<Row>("SELECT * FROM history ORDER BY id")
      .map(({ id, time, command, restores, steps }) => (
        {
          id,
          time,
          command: redactText(command),
          restores: restores ?? undefined,
          steps: JSON.parse(redactText(steps)),
        }
      ));
  }

  addHistory({ time, command, restores, steps }: Omit<HistoryEntry, "id">): void {
    const values = [time, command, restores ?? null, JSON.stringify(steps)];
    this.#db.run("INSERT INTO history (time, command, restores, steps) VALUES (?, ?, ?, ?)", ...values);
  }

  /** The id of the last transaction that committed, by which recovery knows which way to go. */
  committed(): string {
    return this.#db.get<{ committed: string }>("SELECT committed FROM state")!.committed;
  }

  /** Whether it was made by the first release, and `scrub` has not run since. */
  isUnscrubbed(): boolean {
    return !this.#db.get("SELECT 1 FROM sqlite_schema WHERE name = 'scrubbed'");
  }

  /** Whether the first release has stored a password or a token in it. */
  holdsSecrets(): boolean {
    const sql = `SELECT record AS text FROM packages WHERE record LIKE '%://%'
      UNION ALL SELECT command FROM history WHERE command LIKE '%://%'
      UNION ALL SELECT steps FROM history WHERE steps LIKE '%://%'`;
    return this.isUnscrubbed() && this.#db.all<{ text: string }>(sql).some(({ text }) => redactText(text) !== text);
  }

  /** Rewrites the records without their secrets, down to the file's free pages. It ends this ledger's transaction. */
  scrub(): void {
    if (this.holdsSecrets()) {
      for (const pkg of this.packages()) {
        this.#db.run("UPDATE packages SET record = ? WHERE oid = ?", JSON.stringify(pkg), pkg.oid);
      }
      for (const { id, command, steps } of this.history()) {
        this.#db.run("UPDATE history SET command = ?, steps = ? WHERE id = ?", command, JSON.stringify(steps), id);
      }
      this.#db.exec("COMMIT; VACUUM; PRAGMA wal_checkpoint(TRUNCATE); BEGIN IMMEDIATE");
    }
    this.#db.exec(`${SCRUBBED}; COMMIT`);
  }

  /** Whether SQLite finds every page in order, which takes reading them all. */
  isSound(): boolean {
    return this.#db.get<{ quick_check: string }>("PRAGMA quick_check(1)")?.quick_check === "ok";
  }

  /** Whether anything has been written since it was opened. */
  isChanged(): boolean {
    return this.#db.get<{ count: number }>("SELECT total_changes() AS count")!.count > 0;
  }

  /** The point of no return of transaction `id`. */
  commit(id: string): void {
    this.#db.run("UPDATE state SET committed = ?", id);
    this.#db.exec("COMMIT");
  }

  [Symbol.dispose](): void {
    this.#db[Symbol.dispose]();
  }

  #all(): Map<string, Package> {
    return this.#packages ??= new Map(
      this.#db.all<{ oid: string; record: string }>("SELECT * FROM packages")
        .map((row) => [row.oid, JSON.parse(redactText(row.record))]),
    );
  }
}

/** The height of a package's newest layer. */
export function topRank(pkg: Package): number {
  return pkg.layers.at(-1)?.rank ?? 0;
}
