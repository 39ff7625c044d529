import { listVisible } from "../fs/scan.ts";
import { type IgnoreTree, rulesAt } from "../ignore.ts";
import { childOf } from "../paths.ts";
import { Thread } from "../thread.ts";
import { summarize } from "./folder_digest.ts";

// Below this, a thread takes longer to start than it saves.
const FOLDERS_PER_THREAD = 1000;
const MOST_THREADS = 4;

/** Folders that are as the ledger remembers them, with the names of their own folders. */
export type Survey = Map<string, string[]>;

/** A survey's work, shared between threads. */
export interface Task {
  root: string;
  ignore: IgnoreTree;
  digests: [path: string, digest: number][];
  /** The index of the next folder that nobody has taken. */
  next: Int32Array;
}

/** Finds, on several cores, which of the folders with a recorded digest still have it. */
export async function survey(root: string, ignore: IgnoreTree, digests: Task["digests"]): Promise<Survey> {
  const task: Task = { root, ignore, digests, next: new Int32Array(new SharedArrayBuffer(4)) };
  const threads = Math.min(navigator.hardwareConcurrency, MOST_THREADS, Math.ceil(digests.length / FOLDERS_PER_THREAD));
  const helped = Array.from({ length: Math.max(0, threads - 1) }, () => workInThread(task));
  const own = work(task);
  return new Map([own, ...await Promise.all(helped)].flat());
}

/** Takes folders until none is left. One that cannot be read is left to the walk, which reports it. */
export function work({ root, ignore, digests, next }: Task): [string, string[]][] {
  const unchanged: [string, string[]][] = [];
  for (let index; (index = Atomics.add(next, 0, 1)) < digests.length;) {
    const [path, recorded] = digests[index];
    const rules = rulesAt(ignore, path);
    if (rules === true) continue;
    try {
      const children = listVisible(childOf(root, path), rules);
      const summary = children && summarize(children, rules);
      if (summary?.digest === recorded) unchanged.push([path, summary.folders]);
    } catch {
      continue;
    }
  }
  return unchanged;
}

/** A thread that fails only leaves its folders to the walk. */
async function workInThread(task: Task): Promise<[string, string[]][]> {
  using thread = new Thread<Task, [string, string[]][]>(new URL("./survey_worker.ts", import.meta.url));
  return await thread.run(task) ?? [];
}
