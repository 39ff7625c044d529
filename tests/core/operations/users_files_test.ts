import assert from "node:assert/strict";
import { sandbox } from "../../support/sandbox.ts";

for (const capture of ["auto", "scan"] as const) {
  Deno.test(`an amendment outlasts a repeated install and upgrades, with capture ${capture}`, async () => {
    await using box = await sandbox({ capture });
    const at = (version: string) => box.recipe(`g-${version}`, { "etc/g": `default ${version}`, "bin/g": version });
    await box.root.install(at("1"));
    const mine = { "etc/g": "mine", "etc/extra": "more" };
    box.put(mine);
    await box.root.diff("g-1");
    assert.deepEqual((await box.root.install(at("1"))).installed, []);
    for (const version of ["2", "3"]) {
      await box.root.install(at(version));
      assert.deepEqual(box.files(), { ...mine, "bin/g": version });
      assert.match(box.warnings().at(-1)!, /keeps what you recorded.*in place of its own etc\/g/);
    }
    assert.deepEqual(await box.root.verify(), { added: [], changed: [], missing: [] });
    await box.root.remove("g-3");
    await box.root.install(at("3"));
    assert.deepEqual(box.files(), { "etc/g": "default 3", "bin/g": "3" });
  });

  Deno.test(`an edited config file stays, with the new default beside it, with capture ${capture}`, async () => {
    await using box = await sandbox({ capture });
    const at = (version: string, text = version) =>
      box.recipe(`c-${version}`, { "etc/a": text, "etc/b": text }, { config: ["etc"] });
    await box.root.install(at("1"));
    box.put({ "etc/a": "mine" });
    await box.root.install(at("2", "1"));
    assert.deepEqual(box.files(), { "etc/a": "mine", "etc/b": "1" });
    assert.deepEqual((await box.root.install(at("3"))).saved, []);
    assert.deepEqual(box.files(), { "etc/a": "mine", "etc/a.rsnew": "3", "etc/b": "3" });
    assert.match(box.warnings().at(-1)!, /etc\/a\.rsnew/);
    Deno.removeSync(`${box.root.path}/etc/a.rsnew`);
    await box.root.install(at("3"));
    assert.deepEqual((await box.root.verify({ repair: true })).changed, []);
    assert.deepEqual(box.files(), { "etc/a": "mine", "etc/b": "3" });
    await box.root.install(at("4"));
    await box.root.uninstall("c");
    assert.deepEqual(box.files(), { "etc/a": "mine" });
    await box.root.install(at("5"));
    assert.deepEqual(box.files(), { "etc/a": "mine", "etc/a.rsnew": "5", "etc/b": "5" });
  });
}

Deno.test("an uninstall takes the bytecode of its own files, and names what else is left", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("p-1", { "py/a/__init__.py": "", "py/b/m.py": "", "py/b/m.n.py": "" }));
  const others = { "py/b/__pycache__/mine.cpython-311.pyc": "", "py/b/notes": "" };
  box.put({
    "py/a/__pycache__/__init__.cpython-311.pyc": "",
    "py/b/__pycache__/m.cpython-312.opt-1.pyc": "",
    "py/b/__pycache__/m.n.pypy39.pyc": "",
    ...others,
  });
  assert.deepEqual((await box.root.uninstall("p")).saved, []);
  assert.deepEqual(box.files(), others);
  assert.match(box.warnings().at(-1)!, /left behind.*mine\.cpython-311\.pyc, py\/b\/notes$/);
});

Deno.test("a config file that was made private stays so", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("c-1", { conf: "" }, { config: ["conf"] }));
  Deno.chmodSync(`${box.root.path}/conf`, 0o600);
  await box.root.install(box.recipe("c-2", { conf: "" }, { config: ["conf"] }));
  assert.deepEqual([box.files(), Deno.statSync(`${box.root.path}/conf`).mode! & 0o777], [{ conf: "" }, 0o600]);
});
