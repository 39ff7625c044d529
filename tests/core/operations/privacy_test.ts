import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { readBytes, walk } from "../../../core/fs/files.ts";
import { StreamRedactor } from "../../../core/secrets.ts";
import { writeRecipe, writing } from "../../support/cookbooks.ts";
import { copyRuntime, IS_ROOT, NOBODY } from "../../support/namespaces.ts";
import { run, sandbox } from "../../support/sandbox.ts";

const URL_WITH_SECRET = "https://me:HUN/TER#2@example.org/a.tar.gz?token=HUNTER3";

function findSecrets(folder: string): string[] {
  return [...walk(folder)].filter(([path, { kind }]) =>
    kind === "file" && /HUN.?TER/.test(new TextDecoder().decode(readBytes(`${folder}/${path}`)))
  )
    .map(([path]) => path);
}

/** The files that hold a text, or are packages, and that any user can reach and read. */
function findOpen(folder: string, test: RegExp): string[] {
  const closed = (_: string, { kind, mode }: { kind: string; mode: number }) => !(mode & (kind === "folder" ? 1 : 4));
  return [...walk(folder, closed)].filter(([path, { kind }]) => kind === "file" && test.test(path)).map(([path]) =>
    path
  );
}

Deno.test("no copy of a private file is open to other users", async () => {
  await using box = await sandbox();
  box.put({ key: "secret", "private/covered": "secret" });
  Deno.chmodSync(`${box.root.path}/key`, 0o600);
  Deno.chmodSync(`${box.root.path}/private`, 0o700);
  await box.root.install(box.recipe("a-1", { "private/covered": "", "private/conf": "" }));
  await box.root.diff("base-1");
  await box.root.export([], { output: `${box.dir}/home/all.rs` });
  box.put({ "private/conf": "secret" });
  await box.root.install(box.recipe("open-1", { open: "" }));
  assert.equal((await box.root.install(box.recipe("a-2", { "private/covered": "" }))).saved.length, 1);
  assert.deepEqual(findOpen(box.dir, /\.rs$|\.rs\/(kept|saved|logs)/), ["root/.rs/pool/open-1.rs"]);
});

Deno.test("the secrets in a URL are not shown or stored, though steps and providers get them", async () => {
  const resolve = (request: string) =>
    request === URL_WITH_SECRET ? { name: "dep", ...writing("1", "dep") } : undefined;
  await using box = await sandbox({ providers: [{ name: "own", resolve }] });
  const make = `printf %s 'from ${
    URL_WITH_SECRET.slice(0, 15)
  }' > a; printf '%s\\n' "$REST" > b; cat a; sleep 0.05; cat b`;
  const env = { REST: URL_WITH_SECRET.slice(15) };
  const top = {
    name: "top",
    ...writing("1", "top"),
    depends: [URL_WITH_SECRET],
    env,
    make: make.replace(":HUN", ":H''UN"),
  };
  await box.root.install([top, URL_WITH_SECRET]);
  assert.deepEqual((await box.root.install([top, URL_WITH_SECRET])).installed, []);
  assert.equal((await box.root.history()).length, 1);
  await box.root.cache.keygen();
  await box.root.cache.push(`${box.dir}/shared`);
  await box.root.export([], { output: `${box.dir}/export.tar` });
  const error = await box.root.install(`${URL_WITH_SECRET}x`, { offline: true }).catch((error) => error);
  assert.doesNotMatch(JSON.stringify([box.events, error.message, error.details, await box.root.history()]), /HUN.?TER/);
  assert.deepEqual(findSecrets(box.dir), []);
  await box.root.uninstall(["top", URL_WITH_SECRET]);
  assert.deepEqual(box.files(), {});
});

Deno.test("output is redacted wherever it is cut", () => {
  const text = `get ${URL_WITH_SECRET} ok\nnext`;
  for (let cut = 0; cut < text.length; cut++) {
    const redactor = new StreamRedactor();
    const shown = redactor.add(text.slice(0, cut)) + redactor.add(text.slice(cut)) + redactor.flush();
    assert.equal(shown, "get https://example.org/a.tar.gz ok\nnext", `at ${cut}`);
  }
});

Deno.test("the secrets that the first release stored are scrubbed by the next command", async () => {
  await using box = await sandbox();
  await run(["tar", "-xpzf", `${import.meta.dirname}/../../formats/version_1.tar.gz`, "-C", box.dir]);
  const db = new DatabaseSync(`${box.root.path}/.rs/ledger.db`);
  db.prepare("UPDATE packages SET record = json_set(record, '$.direct', ?) WHERE oid = 'top-1'").run(URL_WITH_SECRET);
  db.prepare("UPDATE history SET command = ?").run(`install ${URL_WITH_SECRET}`);
  db.close();
  box.write({ "home/.rs/logs/top-1.log": `==> top-1 for /\n$ curl ${URL_WITH_SECRET}\n` });
  assert.deepEqual(await box.oids(), ["site-1", "top-1", "base-1"]);
  assert.deepEqual(findSecrets(box.dir), []);
  assert.deepEqual(findOpen(box.root.path, /kept/), []);
  await box.root.undo(1);
});

Deno.test(
  "all members of a group can use the root that it shares, whatever their umask",
  { ignore: !IS_ROOT },
  async () => {
    await using box = await sandbox();
    const top = `${box.dir}/runtime`;
    await copyRuntime(box, top);
    box.write({ "root/": "", "theirs/": "" });
    Deno.chownSync(box.root.path, 0, NOBODY.gid);
    Deno.chmodSync(box.root.path, 0o2775);
    Deno.chownSync(`${box.dir}/theirs`, NOBODY.uid, NOBODY.gid);
    const [a, b] = ["a", "b"].map((name) => writeRecipe(box, `${name}.json`, { name, ...writing("1", `bin/${name}`) }));
    box.put({ "bin/a": "covered" });
    Deno.chmodSync(`${box.root.path}/bin`, 0o2775);
    await box.root.install([a, box.recipe("c-1", { "lib/deep/c": "" })]);
    const env = { ...box.env, DENO_DIR: `${top}/cache`, HOME: `${box.dir}/theirs`, RS_HOME: `${box.dir}/theirs/.rs` };
    for (const args of [["install", b], ["uninstall", "a", "c"], ["adopt"]]) {
      const { code, stderr } = await run([`${top}/deno`, "run", "-A", `${top}/rs/cli/main.ts`, ...args], {
        env,
        cwd: "/",
        ...NOBODY,
      });
      assert.equal(code, 0, stderr);
    }
    assert.deepEqual(box.files(), { "bin/a": "covered", "bin/b": "1" });
  },
);

Deno.test("a password that looks like a variable's name is not stored as one", async () => {
  await using box = await sandbox();
  await box.root.install({ name: "p", ...writing("1", "p"), make: ": https://me:HUNTER2@example.org/x" });
  assert.deepEqual(findSecrets(box.dir), []);
});
