import assert from "node:assert/strict";
import { fails, sandbox } from "../../support/sandbox.ts";

Deno.test("--resume goes on from a failed install or test, and what it builds is never reused", async () => {
  await using box = await sandbox();
  const write = (keys: string) =>
    box.write({
      "a.ts": `export default { name: "a", version: "1", separateBuild: true,
        configure({ env }) { env.MADE = "yes"; }, make: "echo built > out", ${keys} };`,
    });
  const steps = () => box.events.splice(0).flatMap((event) => event.type === "step" ? event.step : []);
  const install = 'makeInstall: "echo $MADE >> out; cp out $PREFIX/out"';

  await fails(box.root.install(write('makeInstall: "exit 1"')), "build");
  steps();
  await fails(box.root.install(write(`${install}, test: "exit 1"`), { resume: true }), "test");
  assert.match(box.warnings().join(), /keeps what its earlier functions did/);
  assert.deepEqual(steps(), ["resume", "makeInstall", "test"]);
  const mended = write(`${install}, test: "test -s out"`);
  await box.root.install(mended, { resume: true });
  assert.deepEqual(steps(), ["resume", "test"]);
  assert.deepEqual(box.files(), { out: "built\nyes\n" });

  await using other = await box.open({ root: `${box.dir}/other` });
  assert.deepEqual((await box.root.install(mended)).built, ["a-1"]);
  await fails(other.install(write('makeInstall: "exit 1"')), "build");
  await other.install(write(`postMake: "true", ${install}`), { resume: true });
  assert.match(box.warnings().at(-1)!, /built from the start, because .* a step before the install/);
});
