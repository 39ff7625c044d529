import { newerFormat, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders, readBytes } from "../fs/files.ts";
import type { OpenFile } from "../fs/types.ts";
import { exists, type Layout, workFolder } from "../layout.ts";
import type { Revision } from "../pool/pool.ts";

const VERSION = 1;

/** A journal's first line. */
export interface JournalHeader {
  version: number;
  id: string;
  command: string;
  /** Relative to the root's state folder, so that a root can be moved before it is recovered. */
  db: string;
  pool: string;
}

/** What a path was before the transaction first touched it. */
export type PreviousState =
  | { kind: "absent" }
  | { kind: "folder"; mode: number; uid: number; gid: number; mtime: number }
  /** A file or symlink, whose backup is in the journal's `old` folder under this name. */
  | { kind: "stashed"; name: string };

/** A line of the journal. */
export type JournalRecord =
  /**
   * A path is about to change. `former` is its previous state, given the first time only. `writes` is the hash or link
   * target that will be there, which a rollback may discard.
   */
  | { type: "touch"; path: string; former?: PreviousState; writes?: string }
  /** To be done after the commit. */
  | { type: "publish" | "erase"; revision: Revision }
  | { type: "delete"; file: string };

/** Where a transaction records its id before it writes in the pool, so recovery can clean up without a journal. */
export function poolMarks(layout: Layout): string {
  return `${workFolder(layout)}/pool`;
}

/** Where a transaction leaves users' files that it had to move. */
export function savedFolder(layout: Layout, id: string): string {
  return `${layout.state}/saved/${id}`;
}

/** An undo log. Nothing in the root changes before its note is durable. */
export class Journal implements Disposable {
  readonly #file: OpenFile;
  #pending: (JournalHeader | JournalRecord)[];
  #folders: string[];

  constructor(layout: Layout, header: Omit<JournalHeader, "version">) {
    const work = workFolder(layout);
    makeFolders(`${work}/old`);
    this.#file = disk.open(`${work}/journal`, "create");
    this.#pending = [{ version: VERSION, ...header }];
    this.#folders = [work, layout.state, layout.root];
  }

  add(note: JournalRecord): void {
    this.#pending.push(note);
  }

  /** Makes the notes so far durable. */
  sync(): void {
    if (this.#pending.length === 0) return;
    this.#file.write(new TextEncoder().encode(this.#pending.map((line) => `${JSON.stringify(line)}\n`).join("")));
    this.#pending = [];
    this.#file.sync();
    for (const folder of this.#folders.splice(0)) disk.sync(folder);
  }

  [Symbol.dispose](): void {
    this.#file[Symbol.dispose]();
  }
}

/** Reads the journal that was left behind, if any of it became durable. */
export function readJournal(layout: Layout): { header: JournalHeader; notes: JournalRecord[] } | undefined {
  const file = `${workFolder(layout)}/journal`;
  if (!exists(file)) return;
  const [header, ...notes] = readJsonLines<JournalHeader & JournalRecord>(readBytes(file));
  if (header === undefined) return;
  if (header?.version > VERSION) throw newerFormat(file, header.version, VERSION);
  if (areText(header?.id, header?.db, header?.pool) && notes.every(isNote)) return { header, notes };
  throw new RsError("bad-input", `The journal ${file} is damaged, so its command cannot be finished or rolled back`, {
    hint: `Move ${workFolder(layout)} away (it may hold your files), and run rs verify --repair.`,
  });
}

function isNote(note: JournalRecord | null): boolean {
  if (note?.type === "touch") return areText(note.path) && !/(^|\/)\.{0,2}(\/|$)/.test(note.path);
  if (note?.type === "delete") return areText(note.file);
  return (note?.type === "publish" || note?.type === "erase") && areText(note.revision?.oid, note.revision?.digest);
}

function areText(...values: unknown[]): boolean {
  return values.every((value) => typeof value === "string");
}

/** Lines of JSON up to the first torn one, which was never synced, and so never acted on. */
export function readJsonLines<Line>(bytes: Uint8Array): Line[] {
  const lines: Line[] = [];
  try {
    for (const line of new TextDecoder().decode(bytes).split("\n").slice(0, -1)) lines.push(JSON.parse(line));
  } catch {
    // The rest is lost with it.
  }
  return lines;
}
