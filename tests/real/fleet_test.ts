import assert from "node:assert/strict";
import { exists } from "../../core/layout.ts";
import { generateKey } from "../../core/share/keys.ts";
import { writeRecipe, writing } from "../support/cookbooks.ts";
import { cpanSandbox } from "../support/cpan.ts";
import { HAS_NGINX, PASSWORD, startFleet, until } from "../support/fleet.ts";
import { hasNamespaces } from "../support/namespaces.ts";
import { readFiles, run, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";
import { startNginx } from "./nginx.ts";

const FLEET = { ignore: !has("redis-server") || !HAS_NGINX || !hasNamespaces() };

const count = (workers, pattern: RegExp) => workers.flatMap(({ output }) => output.stderr.match(pattern) ?? []).length;

async function succeeds(client) {
  const { code, stdout, stderr } = await client.ended;
  assert.equal(code, 0, stderr);
  assert(!(stdout + stderr).includes(PASSWORD));
  return stderr;
}

Deno.test("workers build and test as the client would", FLEET, async (t) => {
  await using box = await cpanSandbox({
    "Top-1": { installer: "Makefile.PL", requires: ["Below"], files: { "t/a.t": 'use Top; print "1..1\\nok 1\\n"' } },
    "Below-1": {},
    "Broken-1": { files: { "t/a.t": 'print "1..1\\nnot ok 1\\n"' } },
  });
  await using nginx = await startNginx(box);
  await using fleet = await startFleet(box, nginx.url);
  const workers = await fleet.addWorkers(2, {}, { WORKER_SECRET: "of the worker" });

  await t.step("recipes travel with their modules and sources, and see no secret of either side", async () => {
    box.write({ "src/data": "data\n", "words.ts": 'export default "word";' });
    writeRecipe(box, "lib.json", { name: "lib", ...writing("1", "lib") });
    const make = `cat $PREFIX/lib data > out; echo "$NAMED|$UNNAMED|$WORKER_SECRET|$PREFIX" >> out
      cat ${fleet.keys.worker} /etc/shadow >> out 2> /dev/null || true
      grep -ls 'WORKER_SECRET=' /proc/*/environ >> out || true`;
    box.write({
      "app.ts": `import word from "./words.ts";
        export default { name: "app", version: "1", source: { dir: "src" }, passEnv: ["NAMED"],
          preConfigure: ({ need }) => need("./lib.json"), make: ${JSON.stringify(make)},
          makeInstall: ({ $, prefix }) => $\`echo \${word} >> out; cp out \${prefix}/app\`, test: "test -s $PREFIX/app" };`,
    });
    const env = { NAMED: "named", UNNAMED: "unnamed" };
    assert.match(await succeeds(fleet.rs(["install", "./app.ts"], {}, env)), /not given \$UNNAMED/);
    assert.deepEqual(box.files(), { lib: "1", app: `1data\nnamed|||${box.root.path}\nword\n` });
    assert.deepEqual((await box.root.tree()).depends["app-1"], ["lib-1"]);
    assert.match((await box.root.log("app")).text, /==> test\n.*==> done/s);
    assert.doesNotMatch(await succeeds(fleet.rs(["install", "./lib.json"], {}, env)), /started/);
    assert.equal(count(workers, /app-1: built/g), 2);
  });

  await t.step("distributions give the same tree and the same grades, and each fact is stored once", async () => {
    const [far, near] = ["far", "near"].map((name) => `${box.dir}/${name}`);
    assert.doesNotMatch(await succeeds(fleet.rs(["install", "Top", "--root", far])), /built here/);
    await using home = await box.open({ root: near, home: `${box.dir}/other-home` });
    await home.install("Top");
    assert.deepEqual(readFiles(far), readFiles(near));
    const smoke = async () => JSON.parse((await fleet.rs(["cpan", "smoke", "Top", "Broken", "--json"]).ended).stdout);
    assert.deepEqual((await smoke()).cells.map(({ oid, grade }) => `${oid} ${grade}`), ["Top-1 pass", "Broken-1 fail"]);
    assert.equal(count(workers, /test .*: built/g), 2);
    assert.equal((await smoke()).skipped.length, 2);
  });

  await t.step("a build that fails is reported as at home, and not tried again", async () => {
    writeRecipe(box, "bad.json", { name: "bad", version: "1", make: "echo error: no luck; exit 3" });
    const { code, stderr } = await fleet.rs(["install", "./bad.json"]).ended;
    assert.equal(code, 1);
    assert.match(stderr, /Cannot build bad-1: make failed \(exit 3\).*error: no luck.*rs log bad/s);
    assert.equal(count(workers, /bad-1: started/g), 1);
  });

  await t.step("two clients that want one build get it built once", async () => {
    writeRecipe(box, "one.json", { name: "one", ...writing("1", "one"), make: "sleep 2" });
    const roots = ["a", "b"].map((name) => `${box.dir}/${name}`);
    await Promise.all(
      roots.map((root) =>
        succeeds(fleet.rs(["install", "./one.json", "--root", root], {}, { RS_HOME: `${root}-home` }))
      ),
    );
    assert.deepEqual(roots.map(readFiles), [{ one: "1" }, { one: "1" }]);
    assert.equal(count(workers, /one-1: started/g), 1);
  });

  await t.step("a build that reads a file of the client's is built at home, and afresh once that changes", async () => {
    writeRecipe(box, "site.json", {
      name: "site",
      version: "1",
      makeInstall: `(cat ${box.dir}/site || echo none) > $PREFIX/site`,
    });
    for (const text of ["none\n", "first", "second"]) {
      if (text !== "none\n") box.write({ site: text });
      await succeeds(fleet.rs(["install", "./site.json"]));
      assert.equal(box.files().site, text);
    }
  });

  await t.step("a key that one side does not trust sends the build home", async () => {
    const stranger = await generateKey(`${box.dir}/stranger.key`);
    for (const name of ["x", "y"]) writeRecipe(box, `${name}.json`, { name, ...writing("1", name) });
    assert.match(
      await succeeds(fleet.rs(["install", "./x.json"], { key: `${box.dir}/stranger.key` })),
      /a worker refuses it/,
    );
    assert.equal(count(workers, /x-1: started/g), 0);
    assert.match(await succeeds(fleet.rs(["install", "./y.json"], { trustedKeys: [stranger] })), /a worker signs with/);
  });
  for (const { output } of workers) assert(!output.stderr.includes(PASSWORD));
});

Deno.test("a fleet comes through its faults", FLEET, async (t) => {
  await using box = await sandbox();
  await using fleet = await startFleet(box, `${box.dir}/cache`);
  const slow = (name: string, seconds: number) =>
    writeRecipe(box, `${name}.json`, { name, ...writing("1", name), make: `echo working; sleep ${seconds}` });
  const install = async (name: string, seconds: number) => {
    const client = fleet.rs(["install", slow(name, seconds), "--verbose"]);
    await until(`the build of ${name}`, () => /│ working/.test(client.output.stderr));
    return client;
  };

  await t.step("with no worker, it says what it waits for, and then builds at home", async () => {
    const said = await succeeds(fleet.rs(["install", slow("alone", 0)], { queueWait: 1 }));
    assert.match(said, /Waiting for a worker for \S*linux.*After 1 seconds.*built here/s);
    assert.deepEqual((await fleet.status()).jobs, []);
  });
  const workers = await fleet.addWorkers(2);
  const busyWith = (name: string) => workers.find(({ output }) => output.stderr.includes(`${name}-1: started`))!;

  await t.step("Ctrl-C withdraws a job", async () => {
    const client = await install("unwanted", 600);
    assert.deepEqual((await fleet.status()).jobs, [{ label: "unwanted-1", state: "active" }]);
    await client.kill("SIGINT");
    assert.equal((await client.ended).code, 130);
    await until("the job's end", () => count(workers, /unwanted-1: stopped/g) === 1);
  });

  await t.step("a restart of Redis loses no result", async () => {
    const client = await install("restart", 2);
    await fleet.restartRedis();
    assert.doesNotMatch(await succeeds(client), /built here/);
  });

  await t.step("the job of a killed worker runs on another, which SIGTERM lets finish", async () => {
    const client = await install("orphan", 3);
    const [victim] = workers.splice(workers.indexOf(busyWith("orphan")), 1);
    await victim.kill("SIGKILL");
    await until("the second start", () => busyWith("orphan"));
    await workers[0].kill("SIGTERM");
    assert.doesNotMatch(await succeeds(client), /built here/);
    assert.equal((await workers[0].ended).code, 0);
    assert.deepEqual(Object.keys(box.files()).sort(), ["alone", "orphan", "restart"]);
  });
});

Deno.test(
  "a queue over TLS works, and a wrong password is not shown",
  { ignore: FLEET.ignore || !has("openssl") },
  async () => {
    await using box = await sandbox();
    const [cert, key] = [`${box.dir}/cert.pem`, `${box.dir}/key.pem`];
    const extensions = ["subjectAltName=DNS:localhost", "basicConstraints=CA:FALSE"].flatMap((it) => ["-addext", it]);
    await run([
      "openssl",
      "req",
      "-x509",
      "-newkey",
      "ed25519",
      "-nodes",
      "-subj",
      "/CN=localhost",
      ...extensions,
      "-keyout",
      key,
      "-out",
      cert,
    ]);
    await using fleet = await startFleet(box, `${box.dir}/cache`, {}, { cert, key });
    const env = { SSL_CERT_FILE: cert };
    assert.deepEqual(await fleet.status(env), { workers: [], jobs: [], waiting: 0 });
    assert.match((await fleet.rs(["worker", "status"]).ended).stderr, /Cannot reach the queue rediss:.*SSL_CERT_FILE/s);
    const { stderr } = await fleet.rs(["worker", "status"], { queue: fleet.queue.replace(PASSWORD, "wrong-one") }, env)
      .ended;
    assert.match(stderr, /Cannot reach the queue rediss:\/\/localhost.*WRONGPASS/);
    assert(!stderr.includes("wrong-one") && !exists(box.root.path));
  },
);
