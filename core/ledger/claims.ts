import { childOf, nameOf, parentOf } from "../paths.ts";
import type { Database } from "./database.ts";
import { type Claim, NOBODY } from "./records.ts";

interface Row extends Pick<Claim, "path" | "owner" | "rank" | "kind" | "mode" | "uid" | "gid" | "mtime" | "size"> {
  stamp: number;
  content: string | null;
  link: string | null;
  source: string | null;
  fragment: string | null;
}

const PATH = "iif(folders.path = '', name, folders.path || '/' || name)";
const FROM = "FROM claims JOIN folders ON folders.id = folder";
const SELECT = `SELECT ${PATH} AS path, owner, rank, kind, mode, uid, gid, mtime, size, stamp, content, link, source,
  fragment ${FROM}`;

/** Each path's stack of owners. Stacks are ordered from the bottom, so the last claim is the one on disk. */
export class Claims {
  readonly #db: Database;
  #lastFolder?: { path: string; id: number };

  constructor(db: Database) {
    this.#db = db;
  }

  stack(path: string): Claim[] {
    return this.#select("WHERE folders.path = ? AND name = ? ORDER BY rank", parentOf(path), nameOf(path));
  }

  of(owner: string): Claim[] {
    return [...this.each(owner)];
  }

  /** An owner's claims, each after its folder's, with only one folder's in memory at a time. */
  *each(owner: string): Generator<Claim> {
    for (const folder of this.listFolders(owner)) {
      yield* this.#select("WHERE owner = ? AND folders.path = ?", owner, folder);
    }
  }

  /** The folders in which an owner has claims, each before those in it. */
  listFolders(owner: string): string[] {
    return this.#paths(
      "SELECT path FROM folders WHERE id IN (SELECT folder FROM claims WHERE owner = ?) ORDER BY 1",
      owner,
    );
  }

  /** The names that are claimed in a folder, by one owner or by any. */
  namesIn(folder: string, owner?: string): string[] {
    const sql = `SELECT json_group_array(name) AS names ${FROM} WHERE folders.path = ?`;
    const row = owner === undefined
      ? this.#db.get<{ names: string }>(sql, folder)
      : this.#db.get<{ names: string }>(`${sql} AND owner = ?`, folder, owner);
    return JSON.parse(row!.names);
  }

  /** The paths that an owner claims, which is much quicker than its claims. */
  *listPaths(owner: string): Generator<string> {
    const sql = `SELECT path, json_group_array(name) AS names ${FROM} WHERE owner = ? GROUP BY folder`;
    for (const { path, names } of this.#db.all<{ path: string; names: string }>(sql, owner)) {
      for (const name of JSON.parse(names)) yield childOf(path, name);
    }
  }

  /** The paths of an owner under which something unowned lies. */
  listCovering(owner: string): string[] {
    return this.#paths(
      `SELECT ${PATH} AS path ${FROM} WHERE owner = ? AND EXISTS
        (SELECT 1 FROM claims AS over WHERE over.folder = claims.folder AND over.name = claims.name AND over.owner = ?)`,
      NOBODY,
      owner,
    );
  }

  /** The owners of what not every user may read. */
  privateOwners(): string[] {
    const sql =
      "SELECT DISTINCT owner FROM claims WHERE rank > 0 AND kind != 'symlink' AND (mode & 4 = 0 OR kind = 'folder' AND mode & 1 = 0)";
    return this.#db.all<{ owner: string }>(sql).map((row) => row.owner);
  }

  /** Some owners' claims on files that have one of some names. */
  named(owners: string[], names: string[]): Claim[] {
    const among = "IN (SELECT value FROM json_each(?))";
    return this.#select(
      `WHERE owner ${among} AND +name ${among} AND kind = 'file'`,
      JSON.stringify(owners),
      JSON.stringify(names),
    );
  }

  /** Who claims the names in a folder and as what, each name's stack from the bottom up. */
  stacksIn(folder: string): Pick<Claim, "path" | "owner" | "kind">[] {
    return this.#db.all(
      `SELECT ${PATH} AS path, owner, kind ${FROM} WHERE folders.path = ? ORDER BY name, rank`,
      folder,
    );
  }

  /** The top claim on each name in a folder. */
  topsIn(folder: string): Map<string, Claim> {
    const claims = this.#select("WHERE folders.path = ? ORDER BY name, rank", folder);
    return new Map(claims.map((claim) => [nameOf(claim.path), claim]));
  }

  /** Paths that some package holds a fragment of. */
  sharedPaths(): string[] {
    return this.#paths(`SELECT DISTINCT ${PATH} AS path ${FROM} WHERE fragment IS NOT NULL`);
  }

  /** Paths on which packages cover each other. Sharing a folder is not that. */
  crowdedPaths(): string[] {
    return this.#paths(`SELECT ${PATH} AS path ${FROM} WHERE rank > 0
      GROUP BY folder, name HAVING count(*) > 1 AND sum(kind != 'folder') > 0 ORDER BY 1`);
  }

  /** For each file that several of some owners have, those owners from the bottom up. */
  overlaps(owners: string[]): string[][] {
    return this.#db.all<{ owners: string }>(
      `SELECT json_group_array(owner ORDER BY rank) AS owners FROM claims
       WHERE owner IN (SELECT value FROM json_each(?)) AND kind != 'folder' GROUP BY folder, name HAVING count(*) > 1`,
      JSON.stringify(owners),
    ).map((row) => JSON.parse(row.owners));
  }

  /** Adds a claim, or replaces the same owner's claim on that path. */
  put(claim: Claim): void {
    const { path, owner, rank, kind, mode, uid, gid, mtime, size, stamp, link, source, fragment } = claim;
    const content = claim.sha256 ?? claim.target ?? null;
    this.#db.run(
      "INSERT OR REPLACE INTO claims VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      ...[this.#changing(parentOf(path)), nameOf(path), owner, rank, kind, mode, uid, gid, mtime, size, stamp],
      ...[content, link ?? null, source ?? null, fragment ?? null],
    );
  }

  delete({ path, owner }: Pick<Claim, "path" | "owner">): void {
    const folder = this.#changing(parentOf(path));
    this.#db.run("DELETE FROM claims WHERE folder = ? AND name = ? AND owner = ?", folder, nameOf(path), owner);
  }

  /** What folders' listings hashed to when they last matched their claims in full. Any change of those clears it. */
  digests(): [path: string, digest: number][] {
    return this.#db.all<{ path: string; digest: number }>("SELECT path, digest FROM folders WHERE digest IS NOT NULL")
      .map(({ path, digest }) => [path, digest]);
  }

  setDigest(folder: string, digest: number): void {
    this.#db.run("UPDATE folders SET digest = ? WHERE id = ?", digest, this.#changing(folder));
    this.#lastFolder = undefined;
  }

  #changing(path: string): number {
    if (this.#lastFolder?.path === path) return this.#lastFolder.id;
    const { id } = this.#db.get<{ id: number }>(
      "INSERT INTO folders (path) VALUES (?) ON CONFLICT DO UPDATE SET digest = NULL RETURNING id",
      path,
    )!;
    this.#lastFolder = { path, id };
    return id;
  }

  #paths(sql: string, ...values: string[]): string[] {
    return this.#db.all<{ path: string }>(sql, ...values).map((row) => row.path);
  }

  #select(clause: string, ...values: string[]): Claim[] {
    return this.#db.all<Row>(`${SELECT} ${clause}`, ...values).map((row) => ({
      path: row.path,
      owner: row.owner,
      rank: row.rank,
      kind: row.kind,
      mode: row.mode,
      uid: row.uid,
      gid: row.gid,
      mtime: row.mtime,
      size: row.size,
      stamp: row.stamp,
      sha256: row.kind === "file" ? row.content ?? undefined : undefined,
      target: row.kind === "symlink" ? row.content ?? undefined : undefined,
      link: row.link ?? undefined,
      source: row.source ?? undefined,
      fragment: row.fragment ?? undefined,
    }));
  }
}
