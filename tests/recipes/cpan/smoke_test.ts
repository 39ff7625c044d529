import assert from "node:assert/strict";
import { isFile } from "../../../core/fs/files.ts";
import { ModuleVersions } from "../../../recipes/cpan/module_versions.ts";
import { findPerl } from "../../../recipes/cpan/perl.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { CONFINED } from "../../support/namespaces.ts";
import { CHECKOUT, fails, run, sandbox } from "../../support/sandbox.ts";
import { testersServer } from "../../support/testers.ts";
import { hangingPerl, manualTimeLimit } from "../../support/time_limit.ts";

const UNCONFINED = { noSandbox: true, jobs: 1 };

Deno.test("a smoke test resumes after an interruption, and its results can be submitted", async () => {
  await using box = await cpanSandbox({ "Good-1.0": { check: "1" }, "Bad-1.0": { check: "die" } }, UNCONFINED);
  const list = box.write({ "list.txt": "Good # first\r\nAUTHOR/Good-1.0.tar.gz\r\n\r\nBad\r\n" });
  const stop = new AbortController();
  await fails(
    box.root.cpan.smoke([], {
      list,
      signal: stop.signal,
      onEvent: (event) => event.type === "step" && event.oid === "Bad-1.0" && stop.abort(),
    }),
    "aborted",
  );
  const { cells, skipped } = await box.root.cpan.smoke([], { list });
  assert.deepEqual(cells.map(({ oid, grade }) => [oid, grade]), [["Bad-1.0", "fail"]]);
  assert.deepEqual(skipped.map(({ distfile }) => distfile), ["AUTHOR/Good-1.0.tar.gz"]);

  await using server = testersServer();
  const { reports } = await box.root.facts.submit([], { reporter: "z@example.org", submitTo: server.url });
  assert.deepEqual(reports.map(({ grade, state }) => [grade, state]), [["pass", "sent"], ["fail", "sent"]]);
});

Deno.test("a release is tested again on another perl, once invalidated, or if it was not on the mirror", async () => {
  await using box = await cpanSandbox({}, UNCONFINED);
  const tested = async (perl = "perl") => (await box.root.cpan.smoke("AUTHOR/Late-1.0.tar.gz", { perl })).cells.length;
  assert.equal(await tested(), 1);
  box.publish({ "Late-1.0": {} });
  assert.deepEqual([await tested(), await tested()], [1, 0]);
  await box.root.facts.invalidate((await box.root.facts.search())[0].guid);
  assert.equal(await tested(), 1);
  assert.equal(await tested(box.write({ other: '#!/bin/sh\nexec perl "$@"\n' })), 1);
});

Deno.test("recent uploads are tested past one that hangs, which is not tried again", async () => {
  const hang = hangingPerl();
  using limit = manualTimeLimit();
  await using box = await cpanSandbox({
    "Hang-1.0": { installer: "Makefile.PL", prelude: hang.code },
    "Plain-1.0": {},
  }, { ...UNCONFINED, timeout: limit.seconds, jobs: 1 });
  const recent = ["Hang-1.0", "Plain-1.0", "perl-5.40.0"].map((oid, age) => (
    { path: `id/A/AU/AUTHOR/${oid}.tar.gz`, epoch: 1e9 - age, type: "new" }
  ));
  box.write({ "mirror/authors/RECENT-1h.json": JSON.stringify({ recent }) });
  const smoking = box.root.cpan.smoke();
  await hang.reached();
  limit.expire();
  const { cells } = await smoking;
  assert.deepEqual(cells.map(({ oid }) => oid), ["Hang-1.0", "Plain-1.0"]);
  assert.match(cells[0].withheld!, /signal/);
  assert.equal((await box.root.cpan.smoke()).skipped.length, 2);
});

Deno.test("neither a test nor a version line can write outside a smoke test's sandbox", CONFINED, async () => {
  await using box = await cpanSandbox();
  const write = `open my $file, '>', '${box.dir}/written'`;
  box.publish({
    "Top-1.0": { requires: { Leaf: "2" }, check: write },
    "Leaf-2.0": { files: { "lib/Leaf.pm": `package Leaf;\nour $VERSION = do { ${write}; '2.0' };\n1;\n` } },
  });
  const { cells: [cell] } = await box.root.cpan.smoke("Top");
  assert.deepEqual([cell.grade, cell.prerequisites[0].have], ["pass", "2.0"]);
  assert.equal(isFile(`${box.dir}/written`), false);

  // The same line does write when it is not confined.
  await using versions = new ModuleVersions(findPerl(box.env.RS_HOME), box.env.RS_HOME, false);
  await versions.of("Leaf", "", () => ({ file: box.write({ "Leaf.pm": `$VERSION = do { ${write}; 1 };\n` }) }));
  assert.equal(isFile(`${box.dir}/written`), true);
});

Deno.test("a smoke test refuses to start where there can be no sandbox", async () => {
  await using box = await sandbox();
  const script = box.write({
    "smoke.ts": `import { Launcher } from "${CHECKOUT}/core/process/launch.ts";
      import { openRoot } from "${CHECKOUT}/mod.ts";
      Launcher.prototype.attempt = async () => "not allowed";
      const root = await openRoot({ root: "root", mirror: "mirror", sandbox: false });
      await root.cpan.smoke("Foo").catch(({ message, details }) => console.log(message, details.hint));`,
  });
  const { stdout } = await run([Deno.execPath(), "run", "-A", script], { env: box.env, cwd: box.dir });
  assert.match(stdout, /no sandbox here: not allowed .*--no-sandbox/);
  assert.deepEqual(await box.root.facts.search(), []);
});
