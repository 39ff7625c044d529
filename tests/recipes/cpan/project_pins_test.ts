import assert from "node:assert/strict";
import { cpanSandbox, type Dist, publish } from "../../support/cpan.ts";
import { projectIn } from "../../support/project.ts";
import { fails } from "../../support/sandbox.ts";

const base = (version: string): Dist => ({ modules: { Base: version, "Base::Part": version } });
const EXPECT_OLD = "require Base::Part; die 'built against the wrong Base' unless Base::Part->VERSION == 1";

/** The first mirror has Base-2 and these distributions, and the second has Base-1. */
async function openMirrors(dists: Record<string, Dist>) {
  const box = await cpanSandbox({ "Base-2": { modules: { ...base("2").modules, "Base::New": "2" } }, ...dists });
  publish(`${box.dir}/old`, { "Base-1": base("1") });
  return Object.assign(box, { flags: { mirror: [box.mirror, `${box.dir}/old`], keepBuildDeps: true } });
}

const DEPENDENTS: Record<string, Dist> = {
  "another module of its release": { requires: ["Base::Part"], check: EXPECT_OLD },
  "it to configure": { installer: "Makefile.PL", configure: ["Base::Part"], prelude: EXPECT_OLD },
};
for (const [what, dist] of Object.entries(DEPENDENTS)) {
  Deno.test(`a cpanfile's pin holds for a distribution that needs ${what}`, async () => {
    for (const lines of ["requires 'Top'; requires 'Base', '== 1';", "requires 'Base', '< 2'; requires 'Top';"]) {
      await using box = await openMirrors({ "Top-1": dist });
      await projectIn(box, "app").says(lines).install(box.flags);
      assert.deepEqual([await box.installed(), await box.orphans()], [["Base-1", "Top-1"], []], lines);
    }
  });
}

Deno.test("a pin that a distribution cannot live with is a conflict that names both", async () => {
  await using box = await openMirrors({
    "Eager-1": { requires: { Base: "2" } },
    "Part-1": { requires: { "Base::Part": "2" } },
    "Fresh-1": { requires: ["Base::New"] },
  });
  for (const name of ["Eager", "Part", "Fresh"]) {
    const app = projectIn(box, "app").says(`requires '${name}';\nrequires 'Base', '== 1';`);
    await fails(app.install(box.flags), "conflict", new RegExp(`cpanfile:2 .*Base == 1.*${name}-1 needs Base`));
    assert.deepEqual(await box.installed(), []);
  }
});

Deno.test("a new pin takes the root back before a dependent is tested, and serves the project's other lines", async () => {
  await using box = await openMirrors({ "Top-1": { requires: ["Base::Part"], check: EXPECT_OLD } });
  const app = projectIn(box, "app");
  await app.says("requires 'Base';").install(box.flags);
  await app.says("requires 'Top'; requires 'Base::Part'; requires 'Base', '== 1';").install(box.flags);
  assert.deepEqual(await box.installed(), ["Base-1", "Top-1"]);
});

Deno.test("a pin serves the project's other lines for the same distribution, in either order", async () => {
  const lines = ["requires 'Base::Part';", "requires 'Base', '== 1';"];
  for (const ordered of [lines, lines.toReversed()]) {
    await using box = await openMirrors({});
    await projectIn(box, "app").says(ordered.join("\n")).install(box.flags);
    assert.deepEqual(await box.installed(), ["Base-1"]);
  }
});
