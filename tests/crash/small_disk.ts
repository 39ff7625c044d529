// Runs in a private mount namespace, with a small tmpfs on the folder that it is given.
import assert from "node:assert/strict";
import { RsError } from "../../mod.ts";
import { assertNoneLost, readState } from "../support/aftermath.ts";
import { add, buildPackage } from "../support/packages.ts";
import { fails, run, sandbox } from "../support/sandbox.ts";

const [small] = Deno.args;
await using box = await sandbox({ root: `${small}/root` });
const noise = (): Uint8Array => crypto.getRandomValues(new Uint8Array(2 ** 16));

/** Fills the disk but for `room` bytes. */
function fill(room: number): Disposable {
  const file = `${small}/filler`;
  assert.throws(() => Deno.writeFileSync(file, new Uint8Array(2 ** 21)));
  Deno.truncateSync(file, Math.max(0, Deno.statSync(file).size - room));
  return { [Symbol.dispose]: () => Deno.removeSync(file) };
}

await add(box, "a-1", { tool: noise(), "ro/a": "a" });
box.put({ mine: "unowned bytes" });
const file = await buildPackage(box, "b-1", { tool: noise(), mine: "b" });
const recipe = box.recipe("c-1", { tool: noise(), mine: "c" });

for (
  const work of [
    () => box.root.patch(file),
    () => box.root.install(recipe, { capture: "scan" }),
    () => box.root.remove(["b", "c"]),
    () => box.root.diff("d-1"),
  ]
) {
  const { files, oids, pool } = await readState(box.root);
  // Ever more room, so that the disk runs out at one stage after another.
  let room = 0;
  for (;; room += 24 * 1024) {
    let error: unknown;
    {
      using _filler = fill(room);
      error = await work().then(() => undefined, (error) => error);
    }
    if (!error) break;
    assert(error instanceof RsError, String(error));
    assert.match([error.message, ...error.details.output ?? []].join(), /no space|disk is full/i);
    const state = await readState(box.root);
    assert.deepEqual([state.files, state.oids], [files, oids], error.message);
    assert.deepEqual(state.pool.filter((name) => !pool.includes(name) && name !== "c-1.rs"), [], error.message);
  }
  // A removal has the reserve to work in.
  assert.equal(room === 0, String(work).includes("remove"));
  const { changed, missing } = await box.root.verify();
  assert.deepEqual([changed, missing], [[], []]);
  assertNoneLost(box.root.path, ["unowned bytes"]);
}

const folder = `${box.root.path}/ro`;
assert.equal((await run(["mount", "--bind", "-o", "ro", folder, folder])).code, 0);
const before = await readState(box.root);
for (const work of [() => add(box, "e-1", { first: "e", mine: "e", "ro/a": "e" }), () => box.root.remove("a")]) {
  await fails(work(), "io", /ro\/.*read-only file system/);
  assert.deepEqual(await readState(box.root), before);
}
