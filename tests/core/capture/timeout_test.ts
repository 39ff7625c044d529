import assert from "node:assert/strict";
import { LIMITS } from "../../../core/limits.ts";
import { Deadline } from "../../../core/process/deadline.ts";
import type { Provider } from "../../../mod.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { CONFINED, printed } from "../../support/namespaces.ts";
import { fails, fingerprint, run, sandbox } from "../../support/sandbox.ts";
import { manualTimeLimit } from "../../support/time_limit.ts";

const sleep = (ms: number): Promise<void> => new Promise((wake) => setTimeout(wake, ms));

/** A process that was killed may linger as a zombie, where nothing reaps orphans. */
async function isRunning(pid: string): Promise<boolean> {
  return (await run(["sh", "-c", 'grep -q "^State:.[^ZX]" "/proc/$1/status"', "sh", pid])).code === 0;
}

for (const capture of ["scan", "overlay"] as const) {
  Deno.test(`a timeout ends the whole process group and rolls back, under ${capture}`, {
    ignore: Deno.build.os !== "linux" || capture === "overlay" && CONFINED.ignore,
  }, async () => {
    await using box = await sandbox({ capture });
    await box.root.install(box.recipe("a-1", { a: "old" }));
    const before = fingerprint(box.root.path);
    const makeInstall =
      `echo new >"$PREFIX/a"; trap '' TERM INT HUP; (sleep 600 & echo "child $!"; echo hanging; wait) & wait`;
    using limit = manualTimeLimit();
    const installing = box.root.install(box.recipe("a-2", {}, { makeInstall }), { timeout: limit.seconds });
    await printed(box, "hanging");
    limit.expire();
    await fails(installing, "timeout", new RegExp(`makeInstall failed: it timed out after ${limit.seconds} s`));
    assert(!await isRunning(/^child (\d+)$/m.exec((await box.root.log("a-2")).text)![1]));
    assert.deepEqual([fingerprint(box.root.path), await box.oids()], [before, ["a-1"]]);
  });
}

Deno.test("a function that ignores its signal is timed out too", async () => {
  await using box = await sandbox({ timeout: 0.2 });
  await fails(box.root.install(box.recipe("a-1", {}, { make: () => new Promise(() => {}) })), "timeout");
});

Deno.test("the wait in need() does not count against a timeout", async () => {
  using limit = manualTimeLimit();
  await using box = await sandbox({ timeout: limit.seconds });
  const slow: Provider = {
    name: "slow",
    async resolve(request) {
      if (request !== "late") return;
      await sleep(0);
      assert.equal(limit.expire(), 0);
      return box.recipe("late-1", { late: "" });
    },
  };
  await box.root.install(box.recipe("a-1", { a: "" }, { make: ({ need }) => need("late") }), { providers: [slow] });
  assert.deepEqual((await box.oids()).sort(), ["a-1", "late-1"]);
});

Deno.test("a deadline stands still while any wait lasts, and then runs on", async () => {
  using deadline = new Deadline(0.02);
  await Promise.all([deadline.pausedFor(sleep(1)), deadline.pausedFor(sleep(60))]);
  assert(!deadline.signal.aborted);
  await new Promise((wake) => deadline.signal.addEventListener("abort", wake));
  assert.equal(deadline.signal.reason.code, "timeout");
});

Deno.test("a Makefile.PL that asks for ever is stopped, and its log is capped", async () => {
  const prelude = `require ExtUtils::MakeMaker;
    1 until ExtUtils::MakeMaker::prompt("Sure? " x 10000, "no") eq "yes"`;
  const flooded = new AbortController();
  let printed = 0;
  await using box = await cpanSandbox({ "Nag-1.0": { installer: "Makefile.PL", prelude } }, {
    onEvent(event) {
      if (event.type === "output" && (printed += event.text.length) > LIMITS.logBytes * 1.1) flooded.abort();
    },
  });
  // The cap is reached by volume and not by the clock, so that a slow machine reaches it too.
  await fails(box.root.install("cpan:Nag", { signal: flooded.signal }), "aborted");
  const { file, text } = await box.root.log("Nag");
  assert(Deno.statSync(file).size < LIMITS.logBytes + 2 ** 20);
  assert(text.slice(-200).includes("[the rest is not kept]"));
  await fails(box.root.install("cpan:Nag", { timeout: 1 }), "timeout", /timed out after 1 s/);
  assert.deepEqual(box.files(), {});
});
