import assert from "node:assert/strict";
import { CHECKOUT, fails, readFiles, run, sandbox } from "../../support/sandbox.ts";

Deno.test("a script elsewhere, with no config, builds recipes in silence and leaves its process alone", async () => {
  await using box = await sandbox();
  const copying = (name: string): string =>
    `recipe({ name: "${name}", version: "1", source: { dir: "./src" }, makeInstall: 'echo noise; cp * "$PREFIX"' })`;
  const script = box.write({
    "scripts/build.ts": `import { openRoot, recipe } from ${JSON.stringify(`${CHECKOUT}/mod.ts`)};
      const state = () => JSON.stringify([Deno.cwd(), Object.entries(Deno.env.toObject()).sort(), Deno.umask()]);
      const before = state();
      await using root = await openRoot({ root: "./out", mirror: "./mirror" });
      await root.install([${copying("a")}, "./recipes/b.ts", "./recipes/c.ts"]);
      const failure = await root.install({ name: "d", version: "1", make: "echo noise >&2; false" }).catch((it) => it);
      console.log(failure.code, state() === before);`,
    "scripts/src/a": "",
    "recipes/b.ts": `import { recipe } from "@rs/build";\nexport default ${copying("b")};`,
    "recipes/src/b": "",
    "recipes/c.ts": 'export { default } from "./deeper/c.ts";',
    "recipes/deeper/c.ts": `import { recipe } from "@rs/build";\nexport default ${copying("c")};`,
    "recipes/deeper/src/c": "",
  });
  const result = await run([Deno.execPath(), "run", "-A", "--quiet", script], { cwd: box.dir, env: box.env });
  assert.deepEqual(result, { code: 0, stdout: "build true\n", stderr: "" });
  assert.deepEqual(readFiles(`${box.dir}/out`), { a: "", b: "", c: "" });
});

Deno.test("progress comes as events, and a listener that throws does no harm", async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("a-1", { a: "" }));
  const steps = box.events.flatMap((event) => event.type === "step" ? event.step : []);
  assert.deepEqual(steps, ["unpack", "configure", "make", "makeInstall"]);
  assert.deepEqual(box.events.at(-1), { type: "installed", oid: "a-1", from: "build" });
  await box.root.install(box.recipe("b-1", { b: "" }), { onEvent: () => assert.fail("no luck") });
  assert.deepEqual(box.files(), { a: "", b: "" });
});

Deno.test("calls that change one root take turns", async () => {
  await using box = await sandbox();
  await Promise.all([..."abc"].map((name) => box.root.install(box.recipe(`${name}-1`, { [name]: "" }))));
  assert.deepEqual(box.files(), { a: "", b: "", c: "" });
});

Deno.test("wrong options are refused by name", async () => {
  await using box = await sandbox();
  await fails(box.open({ jobs: 0 }), "usage", /jobs must be a whole number above 0/);
  await fails(box.open(JSON.parse('{ "job": 1 }')), "usage", /unknown option "job"/);
  await fails(box.root.verify(JSON.parse('{ "root": "x" }')), "usage", /only to openRoot/);
  await fails(box.root.install([]), "usage");
  await fails(box.open({ profile: box.write({ "p.json": '{ "jobs": "2" }' }) }), "bad-input", /p.json: jobs must/);
  await fails(box.root.verify({ signal: AbortSignal.abort() }), "aborted");
});
