import assert from "node:assert/strict";
import { add, buildPackage } from "../support/packages.ts";
import { type Files, type Sandbox, sandbox } from "../support/sandbox.ts";
import { SCENARIOS } from "./scenarios.ts";
import { type Call, tap } from "./tap.ts";

/** The calls that `work` makes in the root, with relative paths. */
async function trace({ root }: Sandbox, work: () => Promise<unknown>): Promise<Call[]> {
  const calls: Call[] = [];
  using _tap = tap(({ name, path }) => {
    if (name === "commit" || path.startsWith(root.path)) calls.push({ name, path: path.slice(root.path.length + 1) });
  });
  await work();
  return calls;
}

const isSync = ({ name }: Call): boolean => name.startsWith("sync");
const changesRoot = (call: Call): boolean => !isSync(call) && call.path !== "" && !/^\.rs(\/|$)/.test(call.path);

/** Checks that whatever was last done to `written` before `end` is made durable, by a sync of `synced` or of all. */
function assertDurable(calls: Call[], end: number, written: RegExp, synced?: string): void {
  const last = calls.slice(0, end).findLastIndex((call) => !isSync(call) && written.test(call.path));
  const covers = ({ name, path }: Call): boolean => name === "syncFilesystem" || name === "sync" && path === synced;
  assert(last < 0 || calls.slice(last, end).some(covers), `${calls[last]?.path} is not durable at ${calls[end].path}`);
}

for (const { name, prepare } of SCENARIOS) {
  Deno.test(`${name} syncs the way back before it changes the root, and all before it commits`, async () => {
    await using box = await sandbox();
    const { method, args } = await prepare(box);
    const calls = await trace(box, () => Reflect.apply(box.root[method], box.root, args));
    const commit = calls.findIndex((call) => call.name === "commit");
    assert(commit > 0);
    for (const [index, call] of calls.entries()) {
      if (!changesRoot(call)) continue;
      assert(index < commit, `${call.path} changes after the commit`);
      assert(calls.slice(0, index).some(({ name, path }) => name === "write" && path.endsWith("/journal")));
      assertDurable(calls, index, /\/journal$/, ".rs/transaction/journal");
      assertDurable(calls, index, /^\.rs\/transaction$/, ".rs");
      assertDurable(calls, index, /\/transaction\/old\/\d+$/, ".rs/transaction/old");
      assertDurable(calls, index, /\/transaction\/copies\//);
    }
    assertDurable(calls, commit, /./);
    const end = calls.findIndex(({ name, path }) => name === "unlink" && path.endsWith("/journal"));
    assertDurable(calls, end, /^\.rs\/saved\//, ".rs/saved");
    const kept = calls.slice(commit, end).filter(({ name }) => name !== "unlink");
    assertDurable([...kept, calls[end]], kept.length, /^\.rs\/kept\//, ".rs/kept");
    assertDurable([...kept, calls[end]], kept.length, /^\.rs\/pool\/\.revisions\/[^/]+\.rs$/, ".rs/pool/.revisions");
  });
}

Deno.test("the number of syncs does not grow with the number of files", async () => {
  async function syncs(count: number): Promise<number[]> {
    await using box = await sandbox();
    const files = (text: string): Files =>
      Object.fromEntries(Array.from({ length: count }, (_, i) => [`d${i}/f`, text]));
    box.put(files("unowned"));
    await add(box, "a-1", files("a"));
    const file = await buildPackage(box, "b-1", files("b"));
    const counts: number[] = [];
    for (
      const work of [
        () => box.root.patch(file),
        () => (box.put(files("edited")), box.root.install(box.recipe("c-1", files("c")), { capture: "scan" })),
        () => box.root.remove(["a", "b", "c"]),
        () => box.root.diff("d-1"),
      ]
    ) counts.push((await trace(box, work)).filter(isSync).length);
    return counts;
  }
  assert.deepEqual(await syncs(25), await syncs(2));
});
