import { makeFolders } from "../fs/files.ts";
import { Database, type Schema } from "../ledger/database.ts";

const SCHEMA: Schema = {
  id: 0x72734661,
  migrations: [`
    CREATE TABLE facts (
      id INTEGER PRIMARY KEY,
      guid TEXT NOT NULL UNIQUE,
      type TEXT NOT NULL,
      version REAL NOT NULL,
      time TEXT NOT NULL,
      own INTEGER NOT NULL, -- made here, and not imported
      signature TEXT NOT NULL, -- of the type that indexed its content
      struct TEXT NOT NULL
    );
    CREATE INDEX facts_by_type ON facts (type, signature, version);
    CREATE TABLE fields (
      fact INTEGER NOT NULL REFERENCES facts,
      name TEXT NOT NULL,
      type TEXT NOT NULL,
      value NOT NULL,
      PRIMARY KEY (fact, name)
    ) WITHOUT ROWID;
    CREATE INDEX fields_by_value ON fields (name, type, value);
    CREATE TABLE user (one INTEGER PRIMARY KEY CHECK (one = 1), guid TEXT NOT NULL, time TEXT NOT NULL);
    CREATE TABLE deliveries (subject TEXT PRIMARY KEY, guid TEXT NOT NULL, url TEXT NOT NULL, confirmed INTEGER NOT NULL);
  `],
};

/** Opens `facts.db` in rs's home. `read` does not create it, but can change one that is there. */
export function openFacts(home: string, mode: "read" | "write"): Database {
  const file = `${home}/facts.db`;
  if (mode === "read") return new Database(file, SCHEMA, mode);
  makeFolders(home);
  // SQLite does not wait its turn when two processes both switch a new file to its write-ahead log.
  using turn = Deno.openSync(`${home}/facts.lock`, { create: true, write: true });
  turn.lockSync(true);
  return new Database(file, SCHEMA, mode);
}
