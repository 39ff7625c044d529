import assert from "node:assert/strict";
import { disk } from "../../../core/fs/disk.ts";
import { fails, fingerprint, sandbox } from "../../support/sandbox.ts";

Deno.test("unowned files that a failed install overwrote or deleted come back", async () => {
  await using box = await sandbox({ capture: "scan" });
  box.put({ over: "mine", "gone/deep": "#!mine", link: "-> over" });
  const before = fingerprint(box.root.path);
  const makeInstall = 'cd "$PREFIX"; echo ours >over; rm -r gone link; mkdir link; echo >new; exit 1';
  await fails(box.root.install(box.recipe("a-1", {}, { makeInstall })), "build");
  assert.deepEqual(fingerprint(box.root.path), before);
});

Deno.test("a copy that would be too large is refused before the install starts", async () => {
  await using box = await sandbox({ capture: "scan" });
  box.put({ huge: "" });
  Deno.truncateSync(`${box.root.path}/huge`, 3 * 2 ** 30);
  const recipe = box.recipe("a-1", {}, { makeInstall: `echo >"${box.dir}/started"` });
  const error = await fails(box.root.install(recipe), "limit", /3\.0 GiB of unrecorded files.*largest is huge/);
  assert.equal(disk.lstat(`${box.dir}/started`), undefined);
  assert.match(error.details.hint!, /--ign/);
  await box.root.install(recipe, { ign: { huge: true } });
  assert(disk.lstat(`${box.dir}/started`));
});
