import assert from "node:assert/strict";
import { cpanSandbox, distFiles } from "../../support/cpan.ts";
import { readFiles, run, writeFiles } from "../../support/sandbox.ts";

const ARCHIVES: Record<string, string> = {
  "a PaxHeader folder beside its own": "mkdir PaxHeader; echo >PaxHeader/Foo-1",
  "a file and a folder beside its own": "mkdir notes; echo >notes/a; echo >README",
  "times in the future": "find . -exec touch -t 209901010000 {} +",
};

for (const [oddity, script] of Object.entries(ARCHIVES)) {
  Deno.test(`an archive with ${oddity} builds, with and without shortcuts`, async () => {
    await using box = await cpanSandbox({}, { noTest: true });
    writeFiles(`${box.dir}/packed/Foo-1`, distFiles("Foo-1", { installer: "Makefile.PL" }));
    const packing = await run(["sh", "-ec", `${script}; tar czf ../Foo-1.tar.gz *`], { cwd: `${box.dir}/packed` });
    assert.equal(packing.code, 0, packing.stderr);
    for (const noShortcuts of [false, true]) {
      await using root = await box.open({ root: `${box.dir}/root-${noShortcuts}`, noShortcuts });
      await root.install(`${box.dir}/Foo-1.tar.gz`);
      assert.deepEqual(Object.keys(readFiles(`${root.path}/lib`)), ["perl5/Foo.pm"]);
      assert.equal(/make is not needed/.test((await root.log("Foo")).text), !noShortcuts);
    }
  });
}
