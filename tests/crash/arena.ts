import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { disk } from "../../core/fs/disk.ts";
import { copyTree, removeTree } from "../../core/fs/files.ts";
import { assertNoneLost, isAlive, readState, until } from "../support/aftermath.ts";
import { sandbox } from "../support/sandbox.ts";
import { PRECIOUS, type Scenario } from "./scenarios.ts";
import type { Order } from "./victim.ts";

const VICTIM = fileURLToPath(new URL("victim.ts", import.meta.url));
const LATE = "written after the kill";

/** When to kill, and what follows. */
export interface Kill {
  /** Before this durable step, or this fraction of the way through the command's time. */
  at: { step: number } | { fraction: number };
  /** Kill the recovery too, before this step of its own. */
  recovery?: number;
  /** Let the user write in the root before it is recovered. */
  meddle?: boolean;
}

/** Runs a victim until it and all that it started are dead. `delay` counts from its first step. */
async function runVictim(order: Order, env: Record<string, string>, delay?: number) {
  const args = ["run", "-A", "--no-check", VICTIM, JSON.stringify(order)];
  const child = new Deno.Command(Deno.execPath(), { args, env, stdin: "null", stdout: "piped" }).spawn();
  function kill(): void {
    try {
      child.kill("SIGKILL");
    } catch {
      // It has just ended by itself, and is not counted as a kill.
    }
  }
  let [text, began] = ["", 0];
  let timer: ReturnType<typeof setTimeout> | undefined;
  for await (const piece of child.stdout.pipeThrough(new TextDecoderStream())) {
    if (text === "" && delay !== undefined) timer = setTimeout(kill, delay);
    began ||= performance.now();
    text += piece;
  }
  clearTimeout(timer);
  const took = performance.now() - began;
  const { success, signal } = await child.status;
  assert(success || signal === "SIGKILL", "the command failed");
  const said = (word: string): string[] => text.match(new RegExp(`(?<=^${word} ).*`, "gm")) ?? [];
  await until("its builds are dead", () => !said("group").some((group) => isAlive(Number(group))));
  return { killed: !success, steps: said("step"), took };
}

/** Runs a scenario once to its end, and can then kill it in fresh copies of its root. */
export async function arena({ name, prepare }: Scenario) {
  const box = await sandbox();
  const command = await prepare(box);
  const before = await readState(box.root);
  let copies = 0;

  async function copy() {
    const dir = `${box.dir}/copy-${copies++}`;
    const options = { root: `${dir}/root`, home: `${dir}/home`, mirror: box.root.options.mirror };
    copyTree(box.root.path, options.root);
    return { options, root: await box.open(options), [Symbol.dispose]: () => removeTree(dir) };
  }

  using whole = await copy();
  const { steps, took } = await runVictim({ ...command, options: whole.options }, box.env);
  const after = await readState(whole.root);
  assert.notDeepEqual(after, before);

  /** Kills the command and checks what the next one finds. Says how many processes died, and the recovery's steps. */
  async function kill({ at, recovery, meddle }: Kill): Promise<{ kills: number; recovery: string[] }> {
    using trial = await copy();
    const { options, root } = trial;
    const [dieAt, delay] = "step" in at ? [at.step] : [undefined, at.fraction * took];
    const first = await runVictim({ ...command, options, dieAt }, box.env, delay);
    const meddled = meddle ? ["late", "tool", "mine"].filter((path) => append(root.path, path)) : [];
    const second = recovery === undefined
      ? undefined
      : await runVictim({ method: "list", args: [], options, dieAt: recovery }, box.env);
    try {
      const state = await readState(root);
      const committed = first.steps.includes("commit ");
      // A kill by the clock may fall within the commit itself.
      const expected = committed && (dieAt !== undefined || state.history === after.history) ? after : before;
      assert.deepEqual(without(meddled, state), without(meddled, expected));
      assertNoneLost(root.path, [...PRECIOUS, ...meddled.map((path) => `${path} ${LATE}`)]);
      assert.equal(disk.lstat(`${root.path}/.rs/transaction`), undefined);
    } catch (cause) {
      const how = JSON.stringify({ at, recovery, meddle });
      throw new Error(`${name}: ${how}, after "${(second ?? first).steps.at(-1)}"`, { cause });
    }
    return { kills: Number(first.killed) + Number(second?.killed ?? 0), recovery: second?.steps ?? [] };
  }

  return { steps, kill, [Symbol.asyncDispose]: () => box[Symbol.asyncDispose]() };
}

function append(root: string, path: string): boolean {
  if ((disk.lstat(`${root}/${path}`)?.kind ?? "file") !== "file") return false;
  Deno.writeTextFileSync(`${root}/${path}`, `${path} ${LATE}`, { append: true });
  return true;
}

function without(paths: string[], { files, verify, ...rest }: Awaited<ReturnType<typeof readState>>): object {
  return {
    ...rest,
    files: Object.entries(files).filter(([path]) => !paths.includes(path)),
    verify: [verify.added, verify.changed, verify.missing].map((list) => list.filter((path) => !paths.includes(path))),
  };
}

/** Runs trials a few at a time, since each mostly waits for a process. Returns the number of kills. */
export async function inLanes(trials: Kill[], kill: (trial: Kill) => Promise<{ kills: number }>): Promise<number> {
  const pending = [...trials];
  let total = 0;
  const lanes = await Promise.allSettled(Array.from({ length: 4 }, async () => {
    for (let trial; (trial = pending.shift());) {
      const { kills } = await kill(trial);
      total += kills;
    }
  }));
  for (const lane of lanes) if (lane.status === "rejected") throw lane.reason;
  return total;
}
