import assert from "node:assert/strict";
import { walk } from "../../../core/fs/files.ts";
import { add, buildPackage, savedBy } from "../../support/packages.ts";
import { fails, fingerprint, readFiles, sandbox } from "../../support/sandbox.ts";

Deno.test("a package patched into a second root gives an identical tree", async () => {
  await using box = await sandbox();
  box.put({
    "bin/greet": "#!/bin/sh",
    "bin/hey": "-> greet",
    "var/empty/": "",
    "ro/nothing": "",
    "grüß\n": "x",
    [`${"long/".repeat(30)}f`]: "x",
  });
  const at = (path: string): string => `${box.root.path}/${path}`;
  Deno.linkSync(at("bin/greet"), at("bin/hi"));
  for (const [path, mode] of [["bin/greet", 0o4711], ["var/empty", 0o1777], ["ro", 0o555]] as const) {
    Deno.chmodSync(at(path), mode);
  }
  for (const path of ["bin/greet", "ro", "var/empty"]) Deno.utimeSync(at(path), 1e9, 1e9);
  await box.root.diff("a-1");
  await using second = await box.open({ root: `${box.dir}/second` });
  await second.patch(at(".rs/pool/a-1.rs"));
  const details = (root: string) =>
    [...walk(root, (path) => path === ".rs")].map(([path, it]) => [path, it.mtime, it.links, it.uid, it.gid]);
  assert.deepEqual(fingerprint(second.path), fingerprint(box.root.path));
  assert.deepEqual(details(second.path), details(box.root.path));
  await second.remove("a");
  assert.deepEqual(readFiles(second.path), {});
});

Deno.test("subtrees take only those parts, and add up", async () => {
  await using box = await sandbox();
  const file = await buildPackage(box, "a-1", { "bin/a": "a", "binary": "a", "share/doc/a": "a", "share/man/a": "a" });
  await box.root.patch(file, { subtree: ["./bin/", "share/man"] });
  assert.deepEqual(box.files(), { "bin/a": "a", "share/man/a": "a" });
  await box.root.patch(file, { subtree: `${box.root.path}/binary` });
  assert.deepEqual(box.files(), { "bin/a": "a", "binary": "a", "share/man/a": "a" });
  await fails(box.root.patch(file, { subtree: "lib" }), "not-found", /has no lib/);
  await box.root.remove("a");
  assert.deepEqual(box.files(), {});
});

Deno.test("a subtree gives a crowded path to a chosen owner, and touches nothing else", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { "bin/x": "a", "bin/y": "a", conf: "a" });
  await add(box, "b-1", { "bin/x": "b", "bin/y": "b" });
  box.put({ conf: "edited" });
  assert.deepEqual((await box.root.patch("a-1", { subtree: "bin/x" })).saved, []);
  assert.deepEqual(box.files(), { "bin/x": "a", "bin/y": "b", conf: "edited" });
  assert.deepEqual((await box.root.which("bin/x")).owners, ["a-1", "b-1"]);
  await box.root.remove("a");
  assert.deepEqual(box.files(), { "bin/x": "b", "bin/y": "b" });
});

Deno.test("a subtree of another package under an installed oid is refused", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { x: "1", y: "1" });
  await fails(box.root.patch(await buildPackage(box, "a-1", { x: "2", y: "2" }), { subtree: "x" }), "conflict", /a-1/);
  assert.deepEqual(box.files(), { x: "1", y: "1" });
});

Deno.test("patching again repairs files and the pool", async () => {
  await using box = await sandbox();
  const file = await buildPackage(box, "a-1", { x: "a", y: "a" });
  await box.root.patch(file);
  for (const path of ["x", ".rs/pool/a-1.rs"]) Deno.removeSync(`${box.root.path}/${path}`);
  box.put({ y: "edited" });
  assert.deepEqual(savedBy(await box.root.patch(file)), { y: "edited" });
  assert.deepEqual(box.files(), { x: "a", y: "a" });
  assert.deepEqual(Object.keys(fingerprint(`${box.root.path}/.rs/pool`)), ["a-1.rs"]);
});

Deno.test("files go where a symlinked folder in the root leads", async () => {
  await using box = await sandbox();
  box.put({ "usr/lib/": "", lib: "-> usr/lib" });
  const before = box.files();
  await add(box, "a-1", { "lib/deep/f": "a" });
  assert.deepEqual(box.files(), { lib: "-> usr/lib", "usr/lib/deep/f": "a" });
  assert.deepEqual((await box.root.which("lib/deep/f")).owners, ["a-1"]);
  await add(box, "b-1", { "usr/lib/deep/f": "b" });
  await box.root.remove("b");
  assert.equal(box.files()["usr/lib/deep/f"], "a");
  await box.root.remove("a");
  assert.deepEqual(box.files(), before);
});

Deno.test("a symlinked folder that leads outside is refused", async () => {
  await using box = await sandbox();
  box.write({ "outside/": "" });
  box.put({ lib: `-> ${box.dir}/outside` });
  await fails(add(box, "a-1", { "lib/f": "a" }), "conflict", /leads out of the root/);
  assert.deepEqual(readFiles(`${box.dir}/outside`), {});
});

Deno.test("a dry patch shows its paths and creates nothing", async () => {
  await using box = await sandbox();
  const { paths } = await box.root.patch(await buildPackage(box, "a-1", { "bin/a": "a" }), { dry: true });
  assert.deepEqual(paths, { write: ["bin/a"], delete: [] });
  assert.throws(() => Deno.lstatSync(box.root.path), Deno.errors.NotFound);
});
