import assert from "node:assert/strict";
import { savedForms } from "../../support/fixtures.ts";
import { fails, type Files, sandbox } from "../../support/sandbox.ts";
import { has } from "../../support/tools.ts";

const options = { ignore: !has("patch") };
const change = (from: string, to: string, old = "a", next = "b"): string =>
  `--- ${from}\n+++ ${to}\n@@ -1,2 +1,2 @@\n top\n-${old}\n+${next}\n`;
const P1 = change("a/files/x", "b/files/x");

async function patched(files: Files, ...patches: (string | Uint8Array)[]): Promise<Record<string, string>> {
  await using box = await sandbox();
  const paths = patches.map((patch, index) => box.write({ [`${index}.patch`]: patch }));
  await box.root.install(box.recipe("a-1", files, { patches: paths }));
  return box.files();
}

Deno.test("patches apply in order, at -p1 or -p0", options, async () => {
  assert.deepEqual(await patched({ x: "top\na\n" }, P1, change("files/x", "files/x", "b", "c")), { x: "top\nc\n" });
});

Deno.test("a patch that only adds a file puts it where it says, at either depth", options, async () => {
  const adding = (path: string): string => `--- /dev/null\n+++ ${path}\n@@ -0,0 +1 @@\n+new\n`;
  assert.deepEqual(await patched({}, adding("b/files/one"), adding("files/zero")), { one: "new\n", zero: "new\n" });
});

Deno.test("a patch applies however it was saved, and the file keeps its line endings", options, async () => {
  const forms = { ...savedForms(P1), unended: P1.trimEnd(), both: `\uFEFF${P1.replaceAll("\n", "\r\n")}` };
  for (const [form, patch] of Object.entries(forms)) {
    assert.deepEqual(await patched({ x: "top\na\n" }, patch), { x: "top\nb\n" }, form);
    assert.deepEqual(await patched({ x: "top\r\na\r\n" }, patch), { x: "top\r\nb\r\n" }, form);
  }
});

Deno.test("a patch that does not fit, or is not there, is named", options, async () => {
  const { details } = await fails(patched({ x: "other\ntext\n" }, P1), "build", /0.patch does not apply/);
  assert.match(String(details.output), /FAILED/);
  await using box = await sandbox();
  const patches = [`${box.dir}/absent.patch`];
  await fails(box.root.install(box.recipe("a-1", {}, { patches })), "not-found", /absent.patch does not exist/);
});
