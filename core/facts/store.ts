import { RsError } from "../error.ts";
import type { Database } from "../ledger/database.ts";
import { formatTime, isSame, newStruct, readContent } from "./content.ts";
import { openFacts } from "./database.ts";
import { computeSignature, CORE_FIELDS, extractFields, type IndexedField } from "./fields.ts";
import type { Condition } from "./query.ts";
import { isUser, parseResource } from "./resource.ts";
import { search } from "./search.ts";
import type { Fact, FactStruct, FactType, Vocabulary } from "./types.ts";

/** The facts of one home. Content is stored as it came, and is upgraded only as it is read. */
export class FactStore implements Disposable {
  readonly db: Database;

  constructor(home: string, readonly vocabulary: Vocabulary, mode: "read" | "write") {
    this.db = openFacts(home, mode);
  }

  /** Does all of `work` or none of it, while other writers wait. With `dry`, only its result is kept. */
  transact<T>(work: () => T, dry = false): T {
    this.db.exec("SAVEPOINT work");
    try {
      // A first statement that writes makes it wait for the lock, where one that reads would fail later.
      this.db.exec("DELETE FROM user WHERE 0");
      const result = work();
      this.db.exec(dry ? "ROLLBACK TO work; RELEASE work" : "RELEASE work");
      return result;
    } catch (error) {
      try {
        this.db.exec("ROLLBACK TO work; RELEASE work");
      } catch {
        // SQLite has rolled back by itself, as it does on a full disk.
      }
      throw error;
    }
  }

  /** Who makes the facts here, and since when. The id is a random number, and says nothing of the person. */
  user(): { guid: string; time: string } {
    const known = this.db.get<{ guid: string; time: string }>("SELECT guid, time FROM user");
    if (known) return known;
    this.db.run("INSERT OR IGNORE INTO user VALUES (1, ?, ?)", crypto.randomUUID(), formatTime());
    return this.user();
  }

  /** Makes a fact, and returns its GUID. */
  add(type: FactType, resource: string, content: unknown, creator = `metabase:user:${this.user().guid}`): string {
    if (!isUser(creator)) throw new RsError("bad-input", `A creator is metabase:user:GUID, and not ${creator}`);
    const struct = newStruct({ type: type.name, schema_version: type.version, resource, creator }, content);
    this.transact(() => this.#insert(struct, true));
    return struct.metadata.core.guid;
  }

  /** Takes in a fact from elsewhere. One that is known can only gain a creator, or become invalid. */
  merge(struct: FactStruct): "added" | "updated" | "unchanged" {
    const theirs = struct.metadata.core;
    const known = this.#find(theirs.guid);
    if (!known) return this.#insert(struct, false), "added";
    const ours = known.metadata.core;
    const differing = (["type", "schema_version", "resource", "creator"] as const)
      .find((key) => ours[key] !== undefined && theirs[key] !== undefined && ours[key] !== theirs[key]) ??
      (isSame(known.content, struct.content) ? undefined : "content");
    if (differing) throw new RsError("conflict", `The fact ${ours.guid} is already stored, with another ${differing}`);
    if (ours.valid <= theirs.valid && (ours.creator || !theirs.creator)) return "unchanged";
    this.#amend(known, { creator: ours.creator ?? theirs.creator, valid: ours.valid && theirs.valid });
    return "updated";
  }

  /** Marks a fact as not to be relied on. It stays in the store. */
  invalidate(guid: string): void {
    const struct = this.struct(guid);
    if (struct.metadata.core.valid) this.#amend(struct, { valid: 0 });
  }

  /** The GUIDs of the facts that meet every condition, newest first. With `own`, imported ones are left out. */
  select(conditions: Condition[], own = false): string[] {
    if (conditions.some(({ field }) => field.startsWith("content."))) this.#refresh();
    return search(this.db, this.vocabulary, conditions, own);
  }

  /** A fact as it was stored. */
  struct(guid: string): FactStruct {
    const struct = this.#find(guid.toLowerCase());
    if (struct) return struct;
    throw new RsError("not-found", `There is no fact ${guid}`, { hint: "rs facts search lists them." });
  }

  /** A fact, with its content read if it can be. */
  fact(guid: string): Fact {
    const struct = this.struct(guid);
    const { core } = struct.metadata;
    const read = this.#tryContent(struct);
    const stored = this.db.all<IndexedField>(
      "SELECT name, fields.type, value FROM fields JOIN facts ON id = fact WHERE guid = ? AND name NOT LIKE 'core.%'",
      core.guid,
    ).filter(({ name }) => !read || !name.startsWith("content."));
    const fields = [...stored, ...read ? extractFields("content", read.value, this.#findType(struct)?.index) : []];
    return {
      guid: core.guid,
      type: core.type,
      schemaVersion: read ? this.#findType(struct)?.version ?? 1 : core.schema_version,
      resource: core.resource,
      creator: core.creator,
      creationTime: core.creation_time,
      updateTime: core.update_time,
      valid: core.valid === 1,
      understood: read !== undefined,
      content: read ? read.value : struct.content,
      fields: Object.fromEntries(fields.map(({ name, type, value }) => [name, type === "//bool" ? !!value : value])),
    };
  }

  [Symbol.dispose](): void {
    this.db[Symbol.dispose]();
  }

  #find(guid: string): FactStruct | undefined {
    const row = this.db.get<{ struct: string }>("SELECT struct FROM facts WHERE guid = ?", guid);
    return row && JSON.parse(row.struct);
  }

  #findType({ metadata }: FactStruct): FactType | undefined {
    return this.vocabulary.types.find(({ name }) => name === metadata.core.type);
  }

  /** A fact that was stored before its type was known may not fit it, and must not spoil a search. */
  #tryContent(struct: FactStruct): { value: unknown } | undefined {
    const type = this.#findType(struct);
    try {
      return type && readContent(struct, type);
    } catch {
      return undefined;
    }
  }

  #insert(struct: FactStruct, own: boolean): void {
    const { core } = struct.metadata;
    const resource = parseResource(core.resource, this.vocabulary.resources);
    const type = this.#findType(struct);
    const read = type && readContent(struct, type);
    this.db.run(
      "INSERT INTO facts (guid, type, version, time, own, signature, struct) VALUES (?, ?, ?, ?, ?, ?, ?)",
      ...[core.guid, core.type, core.schema_version, core.creation_time, Number(own)],
      ...[read ? computeSignature(type) : "", JSON.stringify(struct)],
    );
    this.#index(core.guid, [
      ...extractFields("core", core, CORE_FIELDS),
      ...Object.entries(resource).map(([key, value]): IndexedField => ({
        name: `resource.${key}`,
        type: "//str",
        value,
      })),
      ...read ? extractFields("content", read.value, type.index) : [],
    ]);
  }

  #amend(struct: FactStruct, changes: Partial<FactStruct["metadata"]["core"]>): void {
    const core = Object.assign(struct.metadata.core, changes, { update_time: formatTime() });
    this.db.run("UPDATE facts SET struct = ? WHERE guid = ?", JSON.stringify(struct), core.guid);
    this.#index(core.guid, extractFields("core", core, CORE_FIELDS));
  }

  #index(guid: string, fields: IndexedField[]): void {
    for (const { name, type, value } of fields) {
      const sql = "INSERT OR REPLACE INTO fields SELECT id, ?, ?, ? FROM facts WHERE guid = ?";
      this.db.run(sql, name, type, typeof value === "boolean" ? Number(value) : value, guid);
    }
  }

  /** Indexes the facts whose type has become known, or has changed. Those of a later version are left alone. */
  #refresh(): void {
    for (const type of this.vocabulary.types) {
      const signature = computeSignature(type);
      const sql = "SELECT id, guid FROM facts WHERE type = ? AND signature != ? AND version <= ?";
      const stale = this.db.all<{ id: number; guid: string }>(sql, type.name, signature, type.version ?? 1);
      if (stale.length === 0) continue;
      this.transact(() => {
        for (const { id, guid } of stale) {
          const read = this.#tryContent(this.struct(guid));
          this.db.run("DELETE FROM fields WHERE fact = ? AND name LIKE 'content.%'", id);
          this.db.run("UPDATE facts SET signature = ? WHERE id = ?", signature, id);
          if (read) this.#index(guid, extractFields("content", read.value, type.index));
        }
      });
    }
  }
}
