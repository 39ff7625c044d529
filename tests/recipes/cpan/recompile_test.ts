import assert from "node:assert/strict";
import { cpanSandbox } from "../../support/cpan.ts";

/** The same perl under another version. */
const OLD_PERL = `#!/bin/sh
case "$2" in *privlibexp*) perl "$@" | sed 's/^version\t.*/version\t5.8.9/';; *) exec perl "$@";; esac
`;

Deno.test("recompile rebuilds what is compiled, at the same versions, dependencies first", async () => {
  await using box = await cpanSandbox({
    "Top-1": { installer: "Build.PL", requires: ["Pure"], files: { "lib/auto/Top/Top.so": "" } },
    "Pure-1": { requires: ["Leaf"] },
    "Leaf-1": { installer: "XS" },
  }, { noTest: true });
  await box.root.install("Top", { perl: box.write({ "old/perl-5.8": OLD_PERL }) });
  box.publish({ "Leaf-2": {} });
  assert.deepEqual((await box.root.cpan.recompile({ dry: true })).built.sort(), ["Leaf-1", "Top-1"]);
  box.events.length = 0;
  assert.deepEqual((await box.root.cpan.recompile()).built, ["Leaf-1", "Top-1"]);
  const order = box.events.flatMap((it) =>
    it.type === "installed" || it.type === "step" && it.step === "configure" ? it.oid : []
  );
  assert.deepEqual(order.slice(0, 3), ["Leaf-1", "Leaf-1", "Top-1"]);
  assert.deepEqual(await box.installed(), ["Leaf-1", "Pure-1", "Top-1"]);
  assert.deepEqual((await box.root.direct()).map(({ oid }) => oid), ["Top-1"]);
  assert.equal((await box.root.history()).length, 2);
  assert.deepEqual((await box.root.cpan.recompile()).built, []);
});
