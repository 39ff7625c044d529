import assert from "node:assert/strict";
import { Processes } from "../../../core/process/processes.ts";
import type { StepContext } from "../../../mod.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("a failure names its cause and its victims, and what was built waits in the pool", async () => {
  await using box = await sandbox();
  const build = {
    good: box.recipe("good-1", { good: "" }),
    bad: box.recipe("bad-1", { bad: "" }, { depends: ["good"], postMakeInstall: "exit 2" }),
    mid: box.recipe("mid-1", {}, { make: ({ need }) => need("bad") }),
    top: box.recipe("top-1", {}, { depends: ["mid"] }),
  };
  const { details } = await fails(box.root.install("top", { build }), "build", /bad-1: postMakeInstall failed/);
  const { oid, neededBy, log, unchanged, others } = details;
  assert.deepEqual([oid, neededBy, log, unchanged, others], ["bad-1", ["mid-1", "top"], "bad", true, undefined]);
  assert.deepEqual([box.files(), await box.oids()], [{}, []]);
  assert.deepEqual((await box.root.install("good", { build })).built, []);
});

Deno.test("a failed test brings the old version back, unless skipped or forced", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("a-1", { a: "1" }, { test: 'grep 1 "$PREFIX/a"' }));
  const next = box.recipe("a-2", { a: "2" }, { test: 'grep 1 "$PREFIX/a"' });
  await fails(box.root.install(next), "test", /a-2 failed its test/);
  assert.deepEqual(box.files(), { a: "1" });
  await box.root.install(next, { force: true });
  assert.deepEqual(box.files(), { a: "2" });
  assert.match(box.warnings().join(), /installed by force/);
  assert.deepEqual((await box.root.install(box.recipe("b-1", {}, { test: "false" }), { noTest: true })).installed, [
    "b-1",
  ]);
});

Deno.test("a build that failed its test does not come back from the pool by its name", async () => {
  await using box = await sandbox();
  await fails(box.root.install(box.recipe("a.b-1", { a: "" }, { test: "false" })), "test");
  await fails(box.root.install("a.b"), "not-found", /a.b-1 .*has not passed its test/);
  assert.deepEqual((await box.root.install("a.b", { noTest: true })).installed, ["a.b-1"]);
});

Deno.test("keepGoing commits the requests that succeeded in full, and reports every cause", async () => {
  await using box = await sandbox({ keepGoing: true });
  const build = { lib: box.recipe("lib-1", { lib: "" }) };
  const requests = [
    box.recipe("bad-1", {}, { depends: ["lib"], make: "false" }),
    "no.such",
    box.recipe("ok-1", { ok: "" }),
  ];
  const { details } = await fails(box.root.install(requests, { build }), "not-found");
  assert.deepEqual([details.outcome?.installed, details.others?.map(({ code }) => code)], [["ok-1"], ["build"]]);
  assert.deepEqual([box.files(), details.unchanged], [{ ok: "" }, undefined]);
});

Deno.test("keepGoing takes back a version that failed its test, though a request that succeeded needs it", async () => {
  await using box = await sandbox({ keepGoing: true });
  await box.root.install([box.recipe("lib-1", { lib: "1" }), box.recipe("my.app-1", {}, { depends: ["lib"] })]);
  await fails(box.root.install([box.recipe("lib-2", { lib: "2" }, { test: "false" }), "my.app"]), "test");
  assert.deepEqual([box.files(), (await box.oids()).sort()], [{ lib: "1" }, ["lib-1", "my.app-1"]]);
});

Deno.test("a failure stops the other builds", async () => {
  await using box = await sandbox({ jobs: 2 });
  const started = Promise.withResolvers<void>();
  const endless = box.recipe("endless-1", {}, { make: ({ $ }) => (started.resolve(), $`sleep 600`) });
  const bad = box.recipe("bad-1", {}, { make: ({ $ }) => started.promise.then(() => $`false`) });
  const { details } = await fails(box.root.install([endless, bad]), "build", /bad-1/);
  assert.equal(details.others, undefined);
});

for (const step of ["make", "postMakeInstall", "test"]) {
  Deno.test(`an abort in ${step} ends its programs and rolls back`, async () => {
    await using box = await sandbox();
    await box.root.install(box.recipe("a-1", { a: "1" }));
    const abort = new AbortController();
    let pid = 0;
    const work = box.root.install(box.recipe("a-2", { a: "2" }, { [step]: 'echo "pid $$"; sleep 600' }), {
      signal: abort.signal,
      onEvent(event): void {
        if (event.type === "output" && (pid ||= Number(/^pid (\d+)/.exec(event.text)?.[1] ?? 0))) abort.abort();
      },
    });
    await fails(work, "aborted");
    // It is dead, though whoever adopted it may not have reaped it yet.
    assert.match(await Deno.readTextFile(`/proc/${pid}/stat`).catch(() => ") Z"), /\) Z/);
    assert.deepEqual([box.files(), await box.oids()], [{ a: "1" }, ["a-1"]]);
  });
}

Deno.test("closing a root cancels its calls, and refuses later ones", async () => {
  await using box = await sandbox();
  const started = Promise.withResolvers<void>();
  const make = ({ $ }: StepContext): Promise<unknown> => (started.resolve(), $`sleep 600`);
  const failure = fails(box.root.install(box.recipe("a-1", {}, { make })), "aborted", /closed/);
  await started.promise;
  await box.root.close();
  await failure;
  await fails(box.root.list(), "aborted", /closed/);
});

Deno.test("output that cannot be logged ends the program, and is its failure", async () => {
  await using processes = new Processes();
  const spawn = { signal: new AbortController().signal, onOutput: () => assert.fail("disk full") };
  await assert.rejects(processes.run(["sh", "-c", "echo x; sleep 600"], spawn), /disk full/);
});
