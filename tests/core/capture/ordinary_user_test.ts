import assert from "node:assert/strict";
import { copyRuntime, IS_ROOT, NOBODY } from "../../support/namespaces.ts";
import { run, sandbox } from "../../support/sandbox.ts";

Deno.test("capture and confinement work for an ordinary user too", { ignore: !IS_ROOT }, async () => {
  await using box = await sandbox();
  const top = `${box.dir}/runtime`;
  await copyRuntime(box, top);
  const suites = ["capture/scenarios", "capture/overlay", "capture/confinement", "dsl/recipe_process", "engine/pure"]
    .map((name) => `tests/core/${name}_test.ts`);
  const { code, stdout, stderr } = await run([`${top}/deno`, "test", "-A", "--no-check", "--cached-only", ...suites], {
    cwd: `${top}/rs`,
    env: { DENO_DIR: `${top}/cache`, HOME: `${top}/cache`, NO_COLOR: "1" },
    ...NOBODY,
  });
  assert.equal(code, 0, stdout.replace(/^.* \.\.\. ok .*\n/gm, "") + stderr);
  console.log(stdout.trim().split("\n").at(-1));
});
