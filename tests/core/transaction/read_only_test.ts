import assert from "node:assert/strict";
import { add, listPermutations } from "../../support/packages.ts";
import { fails, fingerprint, type Sandbox, sandbox } from "../../support/sandbox.ts";

/** Installs a file in the read-only folder `ro`, opening it for a moment as an installer would. */
function installIn(box: Sandbox, oid: string, name: string): Promise<unknown> {
  const postMakeInstall = `cd "$PREFIX"; mkdir -p ro; chmod 755 ro; printf ${oid} > ro/${name}; chmod 555 ro`;
  return box.root.install(box.recipe(oid, {}, { postMakeInstall }));
}

for (const order of listPermutations(["a", "b"])) {
  Deno.test(`packages share and upgrade a read-only folder, removed as ${order}`, async () => {
    await using box = await sandbox();
    for (const [oid, name] of [["a-1", "old"], ["b-1", "b"], ["a-2", "new"]]) await installIn(box, oid, name);
    assert.deepEqual(box.files(), { "ro/b": "b-1", "ro/new": "a-2" });
    await box.root.remove(order[0]);
    assert.equal(fingerprint(box.root.path).ro, "folder 555 ");
    await box.root.remove(order[1]);
    assert.deepEqual(box.files(), {});
  });
}

Deno.test("a folder that the user made read-only is not forced open", { ignore: Deno.uid() === 0 }, async () => {
  await using box = await sandbox();
  box.put({ "ro/mine": "mine" });
  Deno.chmodSync(`${box.root.path}/ro`, 0o555);
  const before = fingerprint(box.root.path);
  await fails(add(box, "a-1", { first: "a", "ro/mine": "a" }), "io", /ro\/mine: permission denied/);
  assert.deepEqual(fingerprint(box.root.path), before);
});
