import assert from "node:assert/strict";
import { writeRecipe } from "../../support/cookbooks.ts";
import { awaitFile, CONFINED, printed } from "../../support/namespaces.ts";
import { CHECKOUT, readFiles, run, type Sandbox, sandbox } from "../../support/sandbox.ts";

/** Runs a scanned install of `p-2`, and does something else in the middle of it. */
async function race(box: Sandbox, after: string, meanwhile: () => void): Promise<void> {
  const makeInstall = `cd "$PREFIX"; echo waiting; ${awaitFile(`${box.dir}/go`)}; echo own > own; ${after}`;
  const installing = box.root.install({ name: "p", version: "2", makeInstall }, { capture: "scan" });
  await printed(box, "waiting");
  meanwhile();
  box.write({ go: "" });
  await installing;
}

async function assertSurvives(box: Sandbox, text: string): Promise<void> {
  await using other = await box.open({ root: `${box.dir}/other` });
  await box.root.cache.keygen();
  const { pushed } = await box.root.cache.push(`${box.dir}/shared`);
  for (const oid of pushed) await other.patch(`${box.root.path}/.rs/pool/${oid}.rs`);
  assert.doesNotMatch(JSON.stringify(readFiles(other.path)), new RegExp(text));
  await box.root.uninstall("p");
  await box.root.adopt();
  assert.match(JSON.stringify([box.files(), readFiles(`${box.root.path}/.rs/saved`)]), new RegExp(text));
}

Deno.test("a file that the user saves during a scan stays theirs, though the install changes its mode", async () => {
  await using box = await sandbox();
  box.put({ "share/": "" });
  await race(box, "chmod -R a+rX share", () => box.put({ "share/new": "THESIS" }));
  await assertSurvives(box, "THESIS");
});

Deno.test("so does one at a path of the old version", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("p-1", { conf: "old" }));
  await race(box, "", () => box.put({ conf: "THESIS" }));
  await assertSurvives(box, "THESIS");
});

Deno.test("so does an edit to a file that the install appends to", async () => {
  await using box = await sandbox();
  box.put({ conf: "old\n" });
  await race(
    box,
    "echo more >> conf",
    () => Deno.writeTextFileSync(`${box.root.path}/conf`, "THESIS\n", { append: true }),
  );
  await assertSurvives(box, "THESIS");
});

for (const capture of ["auto", "scan"] as const) {
  Deno.test(`an upgrade's install sees the user's file that the old version covered, with capture ${capture}`, async () => {
    await using box = await sandbox({ capture });
    box.put({ "etc/a": "a\n", "etc/b": "b\n" });
    await box.root.install(box.recipe("p-1", { "etc/a": "", "etc/b": "" }));
    await box.root.install({ name: "p", version: "2", makeInstall: 'echo more >> "$PREFIX/etc/a"' });
    assert.deepEqual(box.files(), { "etc/a": "a\nmore\n", "etc/b": "b\n" });
    assert.deepEqual((await box.root.which("etc/b")).owners, []);
  });

  Deno.test(`an install changes no setting in the home, and holds its true path, with capture ${capture}`, async () => {
    await using box = await sandbox();
    box.write({ "home/.bashrc": "mine", "home/.config/": "" });
    const makeInstall = 'echo x > ~/.bashrc; mkdir -p ~/.config/tool; echo x > ~/.config/tool/state; touch "$PREFIX/a"';
    const files = [
      writeRecipe(box, "a.json", { name: "a", version: "1", makeInstall }),
      writeRecipe(box, "b.json", { name: "b", version: "1", makeInstall: 'echo ~ > "$PREFIX/b"' }),
    ];
    const { code, stderr } = await box.rs("install", ...files, "--capture", capture);
    assert.equal(code, 0, stderr);
    const { ".bashrc": bashrc, ".config/": config } = readFiles(`${box.dir}/home`);
    assert.deepEqual([bashrc, config, box.files()], ["mine", "", { a: "", b: `${box.dir}/home\n` }]);
  });
}

Deno.test("without namespaces, rs says so once, confines installs if it can, and still caches", CONFINED, async () => {
  await using box = await sandbox();
  const deny = 'for kind in user mnt; do echo 0 > /proc/sys/user/max_${kind}_namespaces; done; exec "$@"';
  const rs = (...args: string[]) =>
    run(["unshare", "-r", "sh", "-ec", deny, "sh", Deno.execPath(), "run", "-A", `${CHECKOUT}/cli/main.ts`, ...args], {
      env: box.env,
    });
  const write = (name: string, more = "") =>
    writeRecipe(box, `${name}.json`, { name, version: "1", makeInstall: `touch "$PREFIX/${name}"; ${more}` });
  const { code, stderr } = await rs("install", write("a"), write("b"));
  assert.equal(code, 0, stderr);
  assert.equal(stderr.match(/which is scanned/g)?.length, 1);
  assert.match(stderr, /Allow\s+user\s+namespaces/);
  assert.deepEqual(
    JSON.parse((await rs("install", write("a"), "--root", `${box.dir}/other`, "--json")).stdout).built,
    [],
  );
  assert.equal((await rs("install", write("c", `touch ${box.dir}/escaped`))).code, /Landlock/.test(stderr) ? 1 : 0);
});
