import assert from "node:assert/strict";
import { COOKBOOK } from "../../recipes/cookbook/bundle.ts";
import { RECIPES } from "../../recipes/cookbook/index.ts";
import { sandbox } from "../support/sandbox.ts";

const RELEASED = [
  ...["bzip2@1.0.8", "expat@2.5.0", "hello@2.10", "json-c@0.16", "libyaml@0.2.5", "m4@1.4.19", "man-pages@6.03"],
  ...["ncurses@6.4", "sed@4.9", "xz@5.4.1"],
];

Deno.test("every bundled recipe says what it is, has a test, and has no function as a step", () => {
  for (const bundled of RECIPES) {
    const options = { root: "/", prefix: "/", jobs: 1, bootstrap: false };
    const recipe = typeof bundled === "function" ? bundled(options) : bundled;
    if (!recipe.source) continue;
    for (const key of ["description", "homepage", "license", "test"] as const) {
      assert(recipe[key], `${recipe.name} has no ${key}`);
    }
    assert(Object.values(recipe).every((value) => typeof value !== "function"), recipe.name);
  }
});

Deno.test("the bundle lists the name of every recipe, and no other", () => {
  const options = { root: "/", prefix: "/", jobs: 1, bootstrap: false };
  const names = RECIPES.map((it) => (typeof it === "function" ? it(options) : it).name);
  assert.deepEqual(COOKBOOK.recipes!.names, [...new Set(names)].sort());
});

Deno.test("the versions that an earlier cookbook had can still be asked for", async () => {
  await using box = await sandbox({ offline: true });
  assert.equal((await box.root.info("json-c@0.16")).recipe?.version, "0.16");
  // With nothing downloaded, a request gets as far as its source.
  for (const request of RELEASED) {
    await assert.rejects(box.root.fetch(request), /\.tar\.\w+ is not in the cache/, request);
  }
});
