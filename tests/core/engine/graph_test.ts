import assert from "node:assert/strict";
import type { Recipe, StepContext } from "../../../mod.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

const empty = (name: string, more: Partial<Recipe> = {}): Recipe => ({ name, version: "1", ...more });

Deno.test("depends stay, and buildDepends are on the PATH only for the build", async () => {
  await using box = await sandbox();
  const build = {
    lib: box.recipe("lib-1", { lib: "" }),
    tool: box.recipe("tool-1", { "bin/gen": "#!/bin/sh\necho hi" }),
  };
  const app = box.recipe("app-1", {}, { depends: ["lib"], buildDepends: ["tool"], make: "gen > files/app" });
  const { installed, built } = await box.root.install(app, { build });
  assert.deepEqual([installed, built.toSorted()], [["lib-1", "app-1"], ["app-1", "lib-1", "tool-1"]]);
  assert.deepEqual(box.files(), { app: "hi\n", lib: "" });
  assert.deepEqual((await box.root.orphan()).map(({ oid }) => oid), ["tool-1"]);
});

Deno.test("keepBuildDeps leaves them in the root, through later installs too", async () => {
  await using box = await sandbox({ build: { tool: empty("tool") } });
  await box.root.install(empty("app", { buildDepends: ["tool"] }), { keepBuildDeps: true });
  await box.root.install(empty("other"));
  assert.deepEqual(await box.oids(), ["other-1", "app-1", "tool-1"]);
});

Deno.test("a dependency that two packages share is built once", async () => {
  let builds = 0;
  const [left, right] = ["left", "right"].map((name) => empty(name, { depends: ["base"] }));
  await using box = await sandbox({ build: { base: empty("base", { make: () => builds++ }), left, right } });
  const { installed } = await box.root.install(empty("top", { depends: ["left", "right"] }));
  assert.deepEqual([builds, installed[0], installed[3]], [1, "base-1", "top-1"]);
});

Deno.test("as many builds run at once as there are jobs, and installs take turns", async () => {
  await using box = await sandbox({ jobs: 3 });
  const met = Promise.withResolvers<void>();
  const [now, most] = [{ make: 0, install: 0 }, { make: 0, install: 0 }];
  const counted = (step: "make" | "install") => async ({ $ }: StepContext): Promise<void> => {
    most[step] = Math.max(most[step], ++now[step]);
    if (now.make === 3) met.resolve();
    await met.promise;
    await $`true`;
    now[step]--;
  };
  await box.root.install(
    [..."abcde"].map((name) => empty(name, { make: counted("make"), makeInstall: counted("install") })),
  );
  assert.deepEqual(most, { make: 3, install: 1 });
});

Deno.test("need frees the only job slot, and what it brings stays", async () => {
  await using box = await sandbox({ jobs: 1 });
  const build = {
    a: box.recipe("a-1", { a: "" }, { make: ({ need }) => need("c") }),
    b: box.recipe("b-1", { b: "" }),
    c: box.recipe("c-1", { c: "" }),
  };
  const configure = ({ need }: StepContext): Promise<unknown> => Promise.all([need("a"), need("b")]);
  await box.root.install(empty("app", { configure, make: 'cd "$PREFIX"; ls a b c' }), { build });
  assert.deepEqual((await box.oids()).sort(), ["a-1", "app-1", "b-1", "c-1"]);
  const late = empty("late", { makeInstall: ({ need }) => need("a") });
  await fails(box.root.install(late), "bad-input", /cannot be called during the install/);
});

Deno.test("a cycle is shown as its chain, and changes nothing", async () => {
  const [a, b, c] = ["ab", "bc", "ca"].map(([name, next]) => empty(name, { depends: [next] }));
  const self = empty("self", { make: ({ need }) => need("self") });
  await using box = await sandbox({ build: { a, b, c, self } });
  for (const dry of [false, true]) await fails(box.root.install("a", { dry }), "cycle", /a-1 → b-1 → c-1 → a-1$/);
  await fails(box.root.install("self"), "cycle", /self-1 → self-1$/);
  assert.deepEqual(await box.oids(), []);
});

Deno.test("an installed version breaks a cycle, which is then freed as a whole", async () => {
  await using box = await sandbox();
  await box.root.install(empty("a"));
  await box.root.install([empty("a", { version: "2", depends: ["b"] }), empty("b", { depends: ["a"] })]);
  assert.deepEqual((await box.root.uninstall("a")).removed, []);
  assert.deepEqual((await box.root.uninstall("b")).removed.sort(), ["a-2", "b-1"]);
});

Deno.test("two versions of one package conflict, and a pinned dependency holds its version", async () => {
  await using box = await sandbox({ build: [{ a: empty("a", { version: "2" }) }, { a: empty("a") }] });
  for (const dry of [false, true]) await fails(box.root.install(["a@1", "a@2"], { dry }), "conflict", /a-1/);
  await box.root.install(empty("app", { depends: ["a@1"] }));
  await fails(box.root.install("a@2"), "conflict", /app-1 needs a@1/);
  assert.deepEqual((await box.root.install("a@2", { force: true })).installed, ["a-2"]);
});
