import assert from "node:assert/strict";
import { fails, sandbox } from "../../support/sandbox.ts";

// More than a spool holds unpacked.
const FILES = 10_000;

function large(version: string, test = "true") {
  const script =
    `mkdir "$_" for 0 .. 9; for (1 .. ${FILES}) { open my $file, ">", $_ % 10 . "/$_"; print $file "$_ ${version}" }`;
  return {
    name: "large",
    version,
    makeInstall: `cd "$PREFIX"; perl -e '${script}'; ln 9/9 9/twin; ln -s 9 9/link`,
    test,
  };
}

Deno.test("a package whose plan is packed is installed, rolled back and removed like any other", async () => {
  await using box = await sandbox();
  box.put({ "9/9999": "mine" });
  await box.root.install(large("1"));
  box.put({ "9/9989": "edited" });
  const installed = box.files();
  assert.equal(Object.keys(installed).length, FILES + 2);
  assert.deepEqual(["9/9999", "9/twin", "9/link"].map((path) => installed[path]), ["9999 1", "9 1", "-> 9"]);
  assert.deepEqual((await box.root.verify()).changed, ["9/9989"]);

  await fails(box.root.install(large("2", "false")), "test");
  assert.deepEqual(box.files(), installed);
  const { saved } = await box.root.remove("large");
  assert.deepEqual(saved.map(({ copy }) => Deno.readTextFileSync(copy)), ["edited"]);
  assert.deepEqual(box.files(), { "9/9999": "mine" });
});
