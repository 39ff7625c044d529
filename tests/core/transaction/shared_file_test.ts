import assert from "node:assert/strict";
import { assertSound, listPermutations, savedBy } from "../../support/packages.ts";
import { fingerprint, sandbox } from "../../support/sandbox.ts";

const INFO = "The top of the Info tree.\n\n* Menu:\n";

/** For each kind of index: its path, and its text when it lists these names. */
const INDEXES: Record<string, [string, (names: string[]) => string]> = {
  "an Info directory": [
    "share/info/dir",
    (names) => `${INFO}\nTools\n${names.map((it) => `* ${it}: (${it}).\n    About it.\n`).join("")}`,
  ],
  "an INI file": ["etc/parsers.ini", (names) => names.map((it) => `[${it}]\nfeature = 1\n`).join("\n")],
  "a plain list": ["etc/shells", (names) => names.map((it) => `/bin/${it}\n`).join("")],
};

for (const [kind, [path, textOf]] of Object.entries(INDEXES)) {
  for (const mine of [[], ["mine"]]) {
    Deno.test(`${kind}${mine.length > 0 ? " that was there unowned" : ""} stays right in any removal order`, async () => {
      await using box = await sandbox();
      if (mine.length > 0) box.put({ [path]: textOf(mine) });
      const before = fingerprint(box.root.path);
      const names = ["a", "b", "c"];
      const shared = path === "share/info/dir" ? [] : [path];
      for (const name of names) await box.root.install(box.recipe(`${name}-1`, { [path]: textOf([name]) }, { shared }));
      for (const [round, order] of listPermutations(names).entries()) {
        if (round > 0) await box.root.patch(names.map((name) => `${name}-1`));
        let left = names;
        for (const name of order) {
          assert.equal(box.files()[path], textOf([...mine, ...left]));
          await assertSound(box);
          assert.deepEqual((await box.root.remove(name)).saved, []);
          left = left.filter((other) => other !== name);
        }
        assert.deepEqual(fingerprint(box.root.path), before);
      }
    });
  }
}

Deno.test("an installer that appends records only its own line, also in an upgrade", async () => {
  await using box = await sandbox();
  const appending = (oid: string) =>
    box.recipe(oid, {}, { shared: ["list"], postMakeInstall: `echo ${oid} >> "$PREFIX/list"` });
  for (const oid of ["a-1", "b-1", "a-2"]) await box.root.install(appending(oid));
  assert.deepEqual(box.files(), { list: "b-1\na-2\n" });
  await box.root.remove("b");
  assert.deepEqual(box.files(), { list: "a-2\n" });
});

Deno.test("an edited index is saved before it is merged again", async () => {
  await using box = await sandbox();
  for (const name of ["a", "b"]) {
    await box.root.install(box.recipe(`${name}-1`, { list: `${name}\n` }, { shared: ["list"] }));
  }
  box.put({ list: "a\nb\nmine\n" });
  assert.deepEqual(savedBy(await box.root.remove("a")), { list: "a\nb\nmine\n" });
});

Deno.test("amending a package leaves its index sound", async () => {
  await using box = await sandbox();
  for (const name of ["a", "b"]) {
    await box.root.install(box.recipe(`${name}-1`, { list: `${name}\n` }, { shared: ["list"] }));
  }
  box.put({ extra: "b" });
  await box.root.diff("b-1");
  await assertSound(box);
  assert.deepEqual((await box.root.remove("b")).saved, []);
  assert.deepEqual(box.files(), { list: "a\n" });
});

Deno.test("a line that a diff recorded in an index goes with that package", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("a-1", { list: "a\n" }, { shared: ["list"] }));
  box.put({ list: "a\nmine\n" });
  await box.root.diff("mine-1");
  await box.root.install(box.recipe("b-1", { list: "b\n" }));
  assert.deepEqual(box.files(), { list: "a\nmine\nb\n" });
  await box.root.remove("mine");
  assert.deepEqual(box.files(), { list: "a\nb\n" });
});

Deno.test("rolling back a merged file saves nothing, since rs wrote it", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("a-1", { list: "a\n" }, { shared: ["list"] }));
  await assert.rejects(box.root.install(box.recipe("b-1", { list: "b\n" }, { shared: ["list"], test: "false" })));
  assert.deepEqual([box.files(), box.warnings()], [{ list: "a\n" }, []]);
});
