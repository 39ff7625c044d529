import { DatabaseSync, type SQLInputValue, type StatementSync } from "node:sqlite";
import { messageOf, newerFormat, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { failure } from "../fs/failure.ts";

/** The tables of one kind of database. */
export interface Schema {
  /** SQLite's `application_id`, which tells our databases from each other and from strangers. */
  id: number;
  /** Each script upgrades from the version before it, so their count is the format's version. */
  migrations: string[];
  /** What to do about a damaged file. */
  remedy?: string;
}

/** SQLite cannot make sense of a file. */
export class DamagedDatabase extends RsError {}

/** SQLite with cached statements, versioned tables, and errors that name the file. */
export class Database implements Disposable {
  readonly #db: DatabaseSync;
  readonly #remedy?: string;
  readonly #statements = new Map<string, StatementSync>();

  /** `read` never creates the file: one that is absent or still empty reads as empty tables. */
  constructor(readonly file: string, schema: Schema, mode: "read" | "write") {
    this.#remedy = schema.remedy;
    this.#db = this.#guard(() => (mode === "write" ? new DatabaseSync(file) : openExisting(file)));
    try {
      this.exec("PRAGMA busy_timeout = 60000");
      if (this.#version(schema) === schema.migrations.length) return;
      if (mode === "read" && this.#version(schema) === 0) {
        this.#db.close();
        this.#statements.clear();
        this.#db = new DatabaseSync(":memory:");
      }
      this.exec("PRAGMA journal_mode = WAL; BEGIN IMMEDIATE");
      for (const script of schema.migrations.slice(this.#version(schema))) this.exec(script);
      this.exec(`PRAGMA application_id = ${schema.id}; PRAGMA user_version = ${schema.migrations.length}; COMMIT`);
    } catch (error) {
      this.#db.close();
      throw error;
    }
  }

  exec(script: string): void {
    this.#guard(() => this.#db.exec(script));
  }

  /** Runs a statement, and returns the rowid of what it inserted. */
  run(sql: string, ...values: SQLInputValue[]): number {
    return this.#guard(() => Number(this.#prepare(sql).run(...values).lastInsertRowid));
  }

  /** The rows of a query. `Row` is not checked against what the query selects. */
  all<Row>(sql: string, ...values: SQLInputValue[]): Row[] {
    return this.#guard(() => this.#prepare(sql).all(...values) as Row[]);
  }

  get<Row>(sql: string, ...values: SQLInputValue[]): Row | undefined {
    return this.#guard(() => this.#prepare(sql).get(...values) as Row | undefined);
  }

  /** Closes the file, which drops an open transaction. */
  [Symbol.dispose](): void {
    if (this.#db.isOpen) this.#db.close();
  }

  #version({ id, migrations }: Schema): number {
    const { version, kind, tables } = this.get<{ version: number; kind: number; tables: number }>(
      `SELECT user_version AS version, application_id AS kind, (SELECT count(*) FROM sqlite_schema) AS tables
       FROM pragma_user_version, pragma_application_id`,
    )!;
    if (kind !== id && tables > 0) throw new RsError("bad-input", `${this.file} is another program's database`);
    if (version > migrations.length) throw newerFormat(this.file, version, migrations.length);
    return version;
  }

  #prepare(sql: string): StatementSync {
    let statement = this.#statements.get(sql);
    if (!statement) this.#statements.set(sql, statement = this.#db.prepare(sql));
    return statement;
  }

  #guard<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (isDiskFull(error, this.file)) throw failure(`use ${this.file}`, "ENOSPC");
      const message = `Cannot use ${this.file}: ${messageOf(error)}`;
      if (!/not a database|malformed/.test(message)) throw new RsError("io", message, {}, error);
      throw new DamagedDatabase("bad-input", message, { hint: this.#remedy }, error);
    }
  }
}

/** SQLite says only "disk I/O error" when it has no room for the index of its log. */
function isDiskFull(error: unknown, file: string): boolean {
  if (!/disk I\/O error/.test(messageOf(error))) return /disk is full/.test(messageOf(error));
  try {
    const { bavail, bsize } = process.getBuiltinModule("node:fs").statfsSync(file);
    return bavail * bsize < 2 ** 16;
  } catch {
    return false;
  }
}

function openExisting(file: string): DatabaseSync {
  try {
    Deno.statSync(file);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return new DatabaseSync(":memory:");
    throw error;
  }
  const db = new DatabaseSync(file);
  try {
    db.exec("PRAGMA busy_timeout = 60000; SELECT 1 FROM sqlite_schema");
    return db;
  } catch (error) {
    db.close();
    if (isDiskFull(error, file) && disk.lstat(`${file}-wal`)?.size) {
      // With the file to itself, SQLite keeps the index of its log in memory.
      const alone = new DatabaseSync(file);
      alone.exec("PRAGMA locking_mode = EXCLUSIVE");
      return alone;
    }
    if (!/readonly|unable to open/.test(messageOf(error)) && !isDiskFull(error, file)) throw error;
    // Reading in WAL mode creates a file beside the database, which takes write access and room on the disk.
    return new DatabaseSync(`file:${file.replace(/[%?#]/g, encodeURIComponent)}?immutable=1`, { readOnly: true });
  }
}
