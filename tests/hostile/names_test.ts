import assert from "node:assert/strict";
import { disk } from "../../core/fs/disk.ts";
import { createFile, walk } from "../../core/fs/files.ts";
import { RsError } from "../../mod.ts";
import { CONFINED } from "../support/namespaces.ts";
import { assertSound } from "../support/packages.ts";
import { fails, fingerprint, readFiles, run, sandbox } from "../support/sandbox.ts";

const CAPTURES = [["scan", {}], ["overlay", CONFINED]] as const;

Deno.test("an oid, name or version cannot leave the pool or pass for an option", async () => {
  await using box = await sandbox();
  box.put({ a: "a" });
  const source = box.write({ "source/": "" });
  const refused = (error: unknown): boolean => error instanceof RsError && /usage|bad-input|not-found/.test(error.code);
  for (const oid of ["../../escape", `${box.dir}/escape`, "a/b", "..", "", "-rf", "a\nb", "a\0b", "x".repeat(300)]) {
    await assert.rejects(box.root.diff(oid), refused, oid);
    await assert.rejects(box.root.compile(source, oid), refused, oid);
    await assert.rejects(box.root.install({ name: oid, version: "1", makeInstall: "true" }), refused, oid);
    await assert.rejects(box.root.remove(oid), refused, oid);
    await assert.rejects(box.root.log(oid), refused, oid);
  }
  await assert.rejects(box.root.install({ name: "a", version: "1/../../../escape", makeInstall: "true" }), refused);
  assert.deepEqual([...walk(box.dir)].filter(([path]) => path.includes("escape")), []);
  assert.deepEqual([box.files(), await box.oids()], [{ a: "a" }, []]);
});

Deno.test("an oid is never shell text", async () => {
  await using box = await sandbox();
  const oid = "a'\"$(touch ran);`touch ran` *-1";
  box.write({ "source/Makefile": 'all:\ninstall:\n\techo >"$$ROOT/a"\n' });
  await box.root.compile(`${box.dir}/source`, oid, { noRm: true });
  assert.deepEqual((await box.root.which("a")).owners, [oid]);
  assert.equal((await box.root.log(oid)).oid, oid);
  await box.root.remove(oid);
  assert.deepEqual([...walk(box.dir)].filter(([, { name }]) => name === "ran"), []);
});

for (const [capture, needs] of CAPTURES) {
  Deno.test(`roots and homes with odd names work under ${capture}`, needs, async () => {
    await using box = await sandbox({ capture });
    for (const name of ["two words", `it's "so" $(x) \\`, "größe-根", "a,upperdir=b:c", "line\nbreak"]) {
      await using root = await box.open({ root: `${box.dir}/${name}/root`, home: `${box.dir}/${name}/home` });
      await root.install(box.recipe("a-1", { "bin/old": "1" }));
      await root.install(box.recipe("a-2", { "bin/a": "2" }, { postMakeInstall: ({ $ }) => $`test -d "$ROOT"/bin` }));
      assert.deepEqual(readFiles(root.path), { "bin/a": "2" }, name);
      await assertSound({ root });
      await root.remove("a-2");
      assert.deepEqual(readFiles(root.path), {});
    }
  });

  Deno.test(`file names of any bytes go through every command, under ${capture}`, needs, async () => {
    await using box = await sandbox({ capture });
    const makeInstall = String.raw`cd "$PREFIX"; mkdir -p $'d\xff'; echo 1 >$'d\xff/\xc3('; echo 2 >$'new\nline'
      echo 3 >$'-\e[2J'; ln -s $'d\xff' $'link\xfe'`;
    const paths = ["-\x1b[2J", "d\uefff", "d\uefff/\uefc3(", "link\ueffe", "new\nline"];
    await box.root.install(box.recipe("a-1", {}, { makeInstall }));
    await box.root.install(box.recipe("a-2", {}, { makeInstall }));
    assert.deepEqual((await box.root.tag("a-2")).files.map(({ path }) => path), paths);
    assert.equal((await run(["bash", "-c", String.raw`cat $'link\xfe/\xc3('`], { cwd: box.root.path })).stdout, "1\n");
    await assertSound(box);

    await using other = await box.open({ root: `${box.dir}/other` });
    await other.patch(`${box.root.path}/.rs/pool/a-2.rs`);
    assert.deepEqual(fingerprint(other.path), fingerprint(box.root.path));
    createFile(`${other.path}/d\uefff/\n\uef80`, "mine");
    assert.deepEqual((await other.diff("mine-1")).added, ["d\uefff/\n\uef80"]);
    disk.unlink(`${other.path}/${paths[2]}`);
    assert.deepEqual((await other.verify({ repair: true })).missing, [paths[2]]);
    await assertSound({ root: other });
    await other.remove(["a-2", "mine-1"]);
    assert.deepEqual(fingerprint(other.path), {});
  });

  Deno.test(`sockets and FIFOs in the root are left alone under ${capture}`, needs, async () => {
    await using box = await sandbox({ capture });
    box.put({ "run/": "" });
    using _socket = Deno.listen({ transport: "unix", path: `${box.root.path}/run/socket` });
    await run(["mkfifo", `${box.root.path}/run/fifo`]);
    const specials = { "run/fifo": "(special)", "run/socket": "(special)" };
    await box.root.install(box.recipe("a-1", { "run/a": "a" }));
    assert.deepEqual((await box.root.tag("a-1")).files.map(({ path }) => path), ["run", "run/a"]);
    box.put({ b: "b" });
    assert.deepEqual((await box.root.diff("b-1")).added, ["b"]);
    await assertSound(box);
    await box.root.remove(["a-1", "b-1"]);
    assert.deepEqual(box.files(), specials);
  });
}

Deno.test("a FIFO in the place of an owned file, a package or an archive hangs nothing", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("a-1", { a: "a" }));
  Deno.removeSync(`${box.root.path}/a`);
  await run(["mkfifo", "root/a", "b-1.rs", "b-1.tar.gz"], { cwd: box.dir });
  const { changed, missing } = await box.root.verify();
  assert.deepEqual([...changed, ...missing], ["a"]);
  await fails(box.root.patch(`${box.dir}/b-1.rs`), "not-found");
  await fails(box.root.compile(`${box.dir}/b-1.tar.gz`), "not-found");
  await fails(box.root.remove("a-1"), "conflict", /root\/a is a socket, FIFO or device/);
  Deno.removeSync(`${box.root.path}/a`);
  await box.root.remove("a-1");
  assert.deepEqual(await box.oids(), []);
});

Deno.test("where a build tool cannot cope with the root's name, the error says so", async () => {
  await using box = await sandbox();
  await using root = await box.open({ root: `${box.dir}/two words` });
  box.write({ "source/Makefile": "PREFIX = none\nall:\ninstall:\n\ttest -d $(PREFIX)\n" });
  const error = await fails(root.compile(`${box.dir}/source`, "a-1"), "build");
  assert.match(error.details.hint!, /has a space or a special character/);
});

Deno.test("the command line shows odd bytes as escapes, and exactly in JSON", async () => {
  await using box = await sandbox();
  const name = "a\n\x1b[2J\uefff";
  box.put({ "d/": "" });
  createFile(`${box.root.path}/d/${name}`, "1");
  const shown = String.raw`d/a\n\x1b[2J\xff`;
  for (const args of [["diff", "a-1"], ["tag", "a-1"]]) {
    const { stdout, stderr } = await box.rs(...args);
    assert(stdout.includes(shown) && !(stdout + stderr).includes("\x1b"), stdout + stderr);
  }
  disk.unlink(`${box.root.path}/d/${name}`);
  createFile(`${box.root.path}/d/${name}`, "edited");
  assert.deepEqual(JSON.parse((await box.rs("verify", "--json")).stdout).changed, [`d/${name}`]);
  const { code, stdout, stderr } = await box.rs("remove", "a-1");
  assert(code === 0 && (stdout + stderr).includes(shown) && !(stdout + stderr).includes("\x1b"), stdout + stderr);
});
