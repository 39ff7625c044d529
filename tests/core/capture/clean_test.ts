import assert from "node:assert/strict";
import { disk } from "../../../core/fs/disk.ts";
import { walk } from "../../../core/fs/files.ts";
import { tarball } from "../../support/cpan.ts";
import { awaitFile, printed } from "../../support/namespaces.ts";
import { fails, readFiles, type Sandbox, sandbox, writeFiles } from "../../support/sandbox.ts";

const DAY_MS = 86_400_000;

function namesIn({ env }: Sandbox, area: string): string[] {
  return disk.list(`${env.RS_HOME}/${area}`).map(({ name }) => name).sort();
}

function age({ env }: Sandbox, days: number): void {
  for (const [path, { mtime }] of walk(env.RS_HOME)) disk.setMtime(`${env.RS_HOME}/${path}`, mtime - days * DAY_MS);
}

Deno.test("clean frees downloads, failed builds and old logs, and says how much", async () => {
  await using box = await sandbox();
  const archive = tarball("a-1", { README: "a" });
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(archive.slice()),
  );
  const sha256 = new Uint8Array(await crypto.subtle.digest("SHA-256", archive.slice())).toHex();
  const source = { url: `http://127.0.0.1:${server.addr.port}/a-1.tar.gz`, sha256 };
  await box.root.install(box.recipe("a-1", {}, { source, makeInstall: 'cp README "$PREFIX"' }));
  age(box, 31);
  await fails(box.root.install(box.recipe("bad-1", { junk: "12345" }, { make: "false" })), "build");
  const logs = Deno.statSync(`${box.env.RS_HOME}/logs/a-1.log`).size;
  const freed = { bytes: archive.length + 5 + logs, downloads: archive.length, builds: 5, logs, cache: 0 };

  assert.deepEqual(await box.root.clean({ dry: true }), { dry: true, ...freed });
  assert.deepEqual(await box.root.clean(), { dry: false, ...freed });
  assert.deepEqual(["downloads", "build", "logs"].map((area) => namesIn(box, area)), [[], [], ["bad-1.log"]]);
  assert.equal(namesIn(box, "cache").length, 1);
  assert.equal((await box.root.clean()).bytes, 0);
});

Deno.test("an install keeps the caches under their limit, dropping what was used longest ago", async () => {
  await using box = await sandbox({ cacheLimit: 0.15 });
  const [a, b, c] = ["a", "b", "c"].map((name) =>
    box.recipe(`${name}-1`, { [name]: crypto.getRandomValues(new Uint8Array(60_000)) })
  );
  async function built(recipe: typeof a): Promise<string[]> {
    await using root = await box.open({ root: Deno.makeTempDirSync({ dir: box.dir }) });
    const outcome = await root.install(recipe);
    age(box, 1);
    return outcome.built;
  }
  assert.deepEqual([await built(a), await built(b), await built(a), await built(c)], [["a-1"], ["b-1"], [], ["c-1"]]);
  assert.equal(namesIn(box, "cache").length, 2);
  assert.deepEqual([await built(a), await built(b)], [[], ["b-1"]]);
});

Deno.test("clean never deletes a stranger's files in RS_HOME", async () => {
  await using box = await sandbox({ cacheLimit: 0.000001 });
  const strangers = {
    "notes.txt": "mine",
    "downloads/film.mkv": "mine",
    [`downloads/${"a".repeat(24)}-folder/file`]: "mine",
    "build/project-abc123/main.c": "mine",
    "build/branch-abc123/merged": "mine",
    "build/linked-abc123": "-> ../elsewhere",
    "elsewhere/.rs-build": "",
    "logs/server.log": "mine",
    "logs/tails.log": "==> one.txt <==\nmine",
    [`cache/${"a".repeat(64)}`]: "mine",
    [`cache/${"b".repeat(64)}/blob`]: "mine",
  };
  writeFiles(box.env.RS_HOME, strangers);
  age(box, 400);
  assert.equal((await box.root.clean()).bytes, 0);
  assert.deepEqual(readFiles(box.env.RS_HOME), { ...strangers, "in-use": "" });
});

for (const whose of ["this", "another"]) {
  Deno.test(`clean spares the folder of a running build of ${whose} home`, async () => {
    await using box = await sandbox();
    await fails(box.root.install(box.recipe("bad-1", {}, { make: "false" })), "build");
    const home = whose === "this" ? box.env.RS_HOME : `${box.dir}/other`;
    await using root = await box.open({ home, compileIn: `${box.env.RS_HOME}/build` });
    const installing = root.install(
      box.recipe("a-1", { a: "a" }, { make: `echo busy\n${awaitFile(`${box.dir}/go`)}` }),
    );
    await printed(box, "busy");
    await box.root.clean();
    const left = namesIn(box, "build");
    box.write({ go: "" });
    await installing;
    assert.match(left.join(), /^a-1-\w+$/);
    assert.deepEqual(box.files(), { a: "a" });
  });
}
