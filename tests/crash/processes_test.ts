import assert from "node:assert/strict";
import { isAlive, until } from "../support/aftermath.ts";
import { awaitFile } from "../support/namespaces.ts";
import { add, assertSound, buildPackage } from "../support/packages.ts";
import { CHECKOUT, readFiles, run, type Sandbox, sandbox } from "../support/sandbox.ts";

/** Starts the command line on an install that writes in the root, and then waits for the file `go`. */
async function startInstall(box: Sandbox, ...flags: string[]) {
  const file = `${box.dir}/slow.json`;
  const group = "$(perl -e 'print getpgrp')";
  // It looks for the file before it speaks, so that its record always has the file as absent.
  const makeInstall = `echo new > "$PREFIX/tool"; sleep 60 & [ ! -e "${box.dir}/go" ] || :
    echo "group ${group}."; ${awaitFile(`${box.dir}/go`)}`;
  if (!flags.length) flags = ["--capture=scan"];
  await Deno.stat(file).catch(() =>
    box.write({ "slow.json": JSON.stringify(box.recipe("slow-1", {}, { makeInstall })) })
  );
  const args = ["run", "-A", `${CHECKOUT}/cli/main.ts`, "install", file, "--verbose", ...flags];
  const child = new Deno.Command(Deno.execPath(), { args, env: box.env, stdout: "null", stderr: "piped" }).spawn();
  let said = "";
  const ended = child.stderr.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (said += text) })).then(() => child.status);
  await until("the install runs", () => /group \d+\.|error/.test(said));
  assert.doesNotMatch(said, /error/);
  return { child, ended, group: Number(/group (\d+)/.exec(said)![1]) };
}

Deno.test("Ctrl-C ends the build's process group and rolls back", async () => {
  await using box = await sandbox();
  box.put({ tool: "mine" });
  const { child, ended, group } = await startInstall(box);
  assert(isAlive(group));
  child.kill("SIGINT");
  assert.equal((await ended).code, 130);
  assert.deepEqual(box.files(), { tool: "mine" });
  await until("the build is dead", () => !isAlive(group));
  assert.deepEqual(await box.oids(), []);
});

Deno.test("a writer queues and names the holder, a reader does not wait, and the lock dies with it", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { tool: "a" });
  const file = await buildPackage(box, "b-1", { b: "b" });
  const { child, ended, group } = await startInstall(box);
  assert.deepEqual(await box.oids(), ["a-1"]);

  const queued = box.root.patch(file);
  const told = () => box.events.find((event) => event.type === "locked");
  await until("the writer waits", () => told() !== undefined);
  assert.equal(told()?.pid, child.pid);
  assert.match(told()!.command, /^install .*slow/);

  child.kill("SIGKILL");
  await Promise.all([ended, queued]);
  await until("the build is dead", () => !isAlive(group));
  assert.deepEqual([box.files(), await box.oids()], [{ b: "b", tool: "a" }, ["b-1", "a-1"]]);
  assert.match(box.warnings().join(), /cut short/);
  await assertSound(box);
});

Deno.test("two roots that share a home build the same thing at once", async () => {
  await using box = await sandbox();
  const one = await startInstall(box, `--root=${box.dir}/one`);
  const two = await startInstall(box, `--root=${box.dir}/two`);
  box.write({ go: "" });
  assert.deepEqual([(await one.ended).code, (await two.ended).code], [0, 0]);
  Deno.removeSync(`${box.dir}/go`);
  assert.deepEqual((await box.root.install(`${box.dir}/slow.json`)).built, []);
  for (const root of ["one", "two", "root"]) assert.deepEqual(readFiles(`${box.dir}/${root}`), { tool: "new\n" });
});

for (const pool of ["pool", "two/.rs/pool"]) {
  Deno.test(`adopt spares what another root uses in the shared ${pool}`, async () => {
    await using box = await sandbox();
    await using one = await box.open({ pool: `${box.dir}/${pool}` });
    await using two = await box.open({ pool: `${box.dir}/${pool}`, root: `${box.dir}/two` });
    const recipe = box.recipe("a-1", { tool: "a" });
    for (const root of [one, two]) await root.install(recipe);
    await one.uninstall("a");
    assert.deepEqual((await one.adopt()).erased, ["a-1"]);
    Deno.removeSync(`${two.path}/tool`);
    await two.verify({ repair: true });
    assert.deepEqual(readFiles(two.path), { tool: "a" });
    await two.uninstall("a");
    await two.adopt();
    assert.throws(() => Deno.statSync(`${box.dir}/${pool}/a-1.rs`), Deno.errors.NotFound);
  });
}

Deno.test("a step does not run if rs dies in the moment of starting it", async () => {
  await using box = await sandbox();
  const script = box.write({
    "die.ts": `import { Processes } from ${JSON.stringify(`${CHECKOUT}/core/process/processes.ts`)};
      const processes = new Processes();
      processes.watch();
      const { spawn } = Deno.Command.prototype;
      Deno.Command.prototype.spawn = function () {
        Deno.stdout.writeSync(new TextEncoder().encode(String(spawn.call(this).pid)));
        Deno.kill(Deno.pid, "SIGKILL");
      };
      await processes.run(["touch", "ran"], { signal: new AbortController().signal, onBackgroundProcesses() {} });`,
  });
  const { stdout } = await run([Deno.execPath(), "run", "-A", script], { env: box.env, cwd: box.dir });
  assert.match(stdout, /^\d+$/);
  await until("the step is dead", () => !isAlive(Number(stdout)));
  assert.throws(() => Deno.statSync(`${box.dir}/ran`), Deno.errors.NotFound);
});
