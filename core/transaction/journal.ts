import { newerFormat, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders, readChunks } from "../fs/files.ts";
import type { OpenFile } from "../fs/types.ts";
import { exists, type Layout, workFolder } from "../layout.ts";
import type { Revision } from "../pool/pool.ts";

const VERSION = 1;
const MOST_PENDING = 4096;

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
  #isSynced = true;

  constructor(layout: Layout, header: Omit<JournalHeader, "version">) {
    const work = workFolder(layout);
    makeFolders(`${work}/old`);
    this.#file = disk.open(`${work}/journal`, "create");
    this.#pending = [{ version: VERSION, ...header }];
    this.#folders = [work, layout.state, layout.root];
  }

  add(note: JournalRecord): void {
    if (this.#pending.push(note) >= MOST_PENDING) this.#write();
  }

  /** Makes the notes so far durable. */
  sync(): void {
    this.#write();
    if (this.#isSynced) return;
    this.#file.sync();
    this.#isSynced = true;
    for (const folder of this.#folders.splice(0)) disk.sync(folder);
  }

  [Symbol.dispose](): void {
    this.#file[Symbol.dispose]();
  }

  /** A note that is written ahead of its sync is harmless: rolling back a path that has not changed leaves it alone. */
  #write(): void {
    if (this.#pending.length === 0) return;
    this.#isSynced = false;
    this.#file.write(new TextEncoder().encode(this.#pending.map((line) => `${JSON.stringify(line)}\n`).join("")));
    this.#pending = [];
  }
}

/**
 * Reads the journal that was left behind, if any of it became durable. The notes on paths, which are nearly all of it,
 * are left out where `hasCommitted` says that they are not needed.
 */
export function readJournal(
  layout: Layout,
  hasCommitted?: (header: JournalHeader) => boolean,
): { header: JournalHeader; notes: JournalRecord[] } | undefined {
  const file = `${workFolder(layout)}/journal`;
  if (!exists(file)) return;
  let skipsPaths = false;
  const lines = readJsonLines<JournalHeader & JournalRecord>(
    file,
    (line) => skipsPaths && line.startsWith('{"type":"touch"'),
  );
  using _closing = { [Symbol.dispose]: () => void lines.return(undefined) };
  const { value: header, done } = lines.next();
  if (done) return;
  if (header?.version > VERSION) throw newerFormat(file, header.version, VERSION);
  if (areText(header?.id, header?.db, header?.pool)) {
    skipsPaths = !!hasCommitted?.(header);
    const notes = [...lines];
    if (notes.every(isNote)) return { header, notes };
  }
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

/** A file's lines of JSON up to the first torn one, which was never synced, and so never acted on. */
export function* readJsonLines<Line>(file: string, skips?: (line: string) => boolean): Generator<Line> {
  const decoder = new TextDecoder();
  let pending = "";
  for (const chunk of readChunks(file)) {
    const lines = (pending + decoder.decode(chunk, { stream: true })).split("\n");
    pending = lines.pop()!;
    for (const line of lines) {
      if (skips?.(line)) continue;
      let value: Line;
      try {
        value = JSON.parse(line);
      } catch {
        return;
      }
      yield value;
    }
  }
}
