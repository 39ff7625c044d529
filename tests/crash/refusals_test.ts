import assert from "node:assert/strict";
import { disk } from "../../core/fs/disk.ts";
import { failure } from "../../core/fs/failure.ts";
import { assertNoneLost, listPool, readState } from "../support/aftermath.ts";
import { IS_ROOT } from "../support/namespaces.ts";
import { add, buildPackage } from "../support/packages.ts";
import { CHECKOUT, fails, run, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";
import { tap } from "./tap.ts";

const UNSHARE = ["unshare", IS_ROOT ? "-m" : "-rm"];

async function canMount(): Promise<boolean> {
  await using box = await sandbox();
  return has("unshare") && (await run([...UNSHARE, "mount", "-t", "tmpfs", "none", box.dir])).code === 0;
}

Deno.test("a full disk and a read-only folder give a clear error and no damage", {
  ignore: !await canMount(),
}, async () => {
  await using box = await sandbox();
  const disk = box.write({ "small/": "" });
  const script = 'mount -t tmpfs -o size=2m none "$1" && exec "$2" run -A --no-check "$3" "$1"';
  const argv = [...UNSHARE, "sh", "-c", script, "sh", disk, Deno.execPath(), `${CHECKOUT}/tests/crash/small_disk.ts`];
  const { code, stderr } = await run(argv, { env: box.env });
  assert.equal(code, 0, stderr);
});

Deno.test("a removal that needs a damaged package changes nothing", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { tool: "a" });
  await add(box, "b-1", { first: "b", tool: "b" });
  const file = `${box.root.path}/.rs/pool/a-1.rs`;
  Deno.truncateSync(file, disk.lstat(file)!.size - 9);
  const changed: string[] = [];
  using _tap = tap(({ path }) => void (path.includes("/.rs") || changed.push(path)));
  await fails(box.root.remove("b"), "bad-package", /a-1\.rs/);
  assert.deepEqual([changed, await box.oids()], [[], ["b-1", "a-1"]]);
});

Deno.test("a patch or diff that fails leaves nothing in the pool", async () => {
  await using box = await sandbox();
  await add(box, "a-1", { a: "a" });
  const file = await buildPackage(box, "b-1", { b: "b" });
  box.put({ mine: "mine" });
  using _tap = tap(({ name }) => {
    if (name === "commit") throw failure("commit", "ENOSPC");
  });
  for (const work of [() => box.root.patch(file), () => box.root.diff("c-1"), () => box.root.diff("a-1")]) {
    await fails(work(), "io", /no space/);
    assert.deepEqual(listPool(box.root.path), ["a-1.rs"]);
  }
});

Deno.test("diff refuses to write a package that could not be read back", async () => {
  await using box = await sandbox();
  box.put({ [`${"d/".repeat(256)}f`]: "deep" });
  await fails(box.root.diff("a-1"), "limit", /256 folders deep/);
  assert.deepEqual([await box.oids(), listPool(box.root.path)], [[], []]);
});

Deno.test("an unowned file that came back survives a later install's overwriting it and failing", async () => {
  await using box = await sandbox({ capture: "scan" });
  box.put({ tool: "the user's own" });
  await box.root.install(box.recipe("a-1", { tool: "a" }));
  const before = await readState(box.root);
  const build = {
    a: box.recipe("a-2", { other: "a" }),
    b: box.recipe("b-1", {}, { depends: ["a@2"], makeInstall: 'echo b > "$PREFIX/tool"; false' }),
  };
  await fails(box.root.install(["a", "b"], { build, latest: true }), "build");
  assert.deepEqual((await readState(box.root)).files, before.files);
  assertNoneLost(box.root.path, ["the user's own"]);
});
