import assert from "node:assert/strict";
import { cpanSandbox } from "../../support/cpan.ts";
import { fails, run } from "../../support/sandbox.ts";

const FIND_VENDOR = String.raw`use Config;
print +(grep { -f "$Config{vendorlibexp}/" . s{::}{/}gr . ".pm" } qw(Try::Tiny Error URI Git Dpkg))[0]`;
const vendor = (await run(["perl", "-e", FIND_VENDOR])).stdout;

Deno.test("build and test prerequisites end as orphans, unless they are to be kept", async () => {
  await using box = await cpanSandbox({
    "Top-1": { installer: "Build.PL", requires: ["Leaf"], build: ["Maker"], test: ["Tester"], check: "require Maker" },
    "Leaf-1": {},
    "Maker-1": {},
    "Tester-1": { requires: ["Leaf"] },
  });
  await box.root.install("Top");
  assert.deepEqual([await box.installed(), await box.orphans()], [["Leaf-1", "Top-1"], ["Maker-1", "Tester-1"]]);
  await using other = await box.open({ root: `${box.dir}/other`, home: `${box.dir}/other-home` });
  assert.equal((await other.install("Top", { keepBuildDeps: true })).installed.length, 4);
});

Deno.test("tests run by default; --force installs in spite of them, and --no-test fetches nothing for them", async () => {
  await using box = await cpanSandbox({ "Bad-1": { check: "die 'broken'" }, "Needy-1": { test: ["Absent"] } });
  await fails(box.root.install("Bad"), "test", /Bad-1/);
  await fails(box.root.install("Needy"), "not-found", /Absent/);
  assert.deepEqual(box.files(), {});
  await box.root.install("Bad", { force: true });
  assert.match(box.warnings().join(), /installed by force/);
  await box.root.install("Needy", { noTest: true });
  assert.deepEqual(await box.installed(), ["Bad-1", "Needy-1"]);
});

Deno.test("a test prerequisite may need the distribution that it tests", async () => {
  await using box = await cpanSandbox({ "Lib-1": { test: ["Tester"] }, "Tester-1": { requires: ["Lib"] } });
  await box.root.install("Lib");
  assert.deepEqual(await box.installed(), ["Lib-1"]);
});

Deno.test("recommendations and suggestions come when asked for, and go with their recommender", async () => {
  await using box = await cpanSandbox({
    "Top-1": { recommends: ["Plugin", "Absent"], suggests: ["Maybe"] },
    "Plugin-1": { requires: ["Top"], recommends: ["Deeper"] },
    "Maybe-1": {},
    "Deeper-1": {},
  });
  assert.deepEqual((await box.root.install("Top")).installed, ["Top-1"]);
  assert.deepEqual((await box.root.install("Top", { withRecommends: true })).installed, ["Plugin-1"]);
  assert.match(box.warnings().join(), /Absent is optional/);
  assert.deepEqual((await box.root.install("Top", { withSuggests: true })).installed, ["Maybe-1"]);
  await box.root.uninstall("Top");
  assert.deepEqual(box.files(), {});
  await box.root.adopt();
  await box.root.install("Top", { withRecommends: true });
  assert.deepEqual(await box.installed(), ["Plugin-1", "Top-1"]);
});

Deno.test("an upgrade keeps the recommendations that were installed", async () => {
  await using box = await cpanSandbox({ "Top-1": { recommends: ["Plugin"] }, "Plugin-1": {} });
  await box.root.install("Top", { withRecommends: true });
  box.publish({ "Top-2": { recommends: ["Plugin"] } });
  await box.root.upgrade();
  assert.deepEqual(await box.installed(), ["Plugin-1", "Top-2"]);
});

Deno.test("vendor modules count, and are seen, only with --use-system", { ignore: !vendor }, async () => {
  await using box = await cpanSandbox({
    "Declares-1": { requires: [vendor] },
    "Peeks-1": { check: `require ${vendor}` },
  });
  await fails(box.root.install("Declares"), "not-found", new RegExp(vendor));
  await fails(box.root.install("Peeks"), "test");
  await box.root.install(["Declares", "Peeks"], { useSystem: true });
  assert.deepEqual(await box.installed(), ["Declares-1", "Peeks-1"]);
});

Deno.test("a failure is told once with its chain, leaves the root as it was, and keeps what was built", async () => {
  await using box = await cpanSandbox({
    "Top-1": { requires: ["Mid"] },
    "Mid-1": { requires: ["Bad"] },
    "Bad-1": { installer: "Makefile.PL", configure: ["Good"], prelude: "die 'bad.h not found'" },
    "Good-1": {},
  });
  const { details } = await fails(box.root.install("Top"), "build", /Bad-1/);
  assert.deepEqual([details.neededBy, details.others, details.unchanged], [["Mid-1", "Top"], undefined, true]);
  assert.match(details.output?.join() ?? "", /bad\.h not found/);
  assert.deepEqual([box.files(), await box.orphans()], [{}, ["Good-1"]]);
  assert.deepEqual((await box.root.install("Good")).built, []);
});

Deno.test("--keep-going commits the requests that succeeded in full", async () => {
  await using box = await cpanSandbox({
    "Fine-1": { requires: ["Both"] },
    "Doomed-1": { requires: ["Both", "Only"], test: ["Absent"] },
    "Both-1": {},
    "Only-1": {},
  });
  const { details } = await fails(box.root.install(["Doomed", "Fine", "Unknown"], { keepGoing: true }), "not-found");
  assert.equal(details.others?.length, 1);
  assert.deepEqual(await box.installed(), ["Both-1", "Fine-1"]);
});
