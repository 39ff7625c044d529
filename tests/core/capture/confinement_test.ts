import assert from "node:assert/strict";
import type { Recipe } from "../../../mod.ts";
import { CONFINED, hasNamespaces, NOBODY, PRIVILEGED } from "../../support/namespaces.ts";
import { fails, readFiles, sandbox } from "../../support/sandbox.ts";

const OUTSIDE = { kept: "kept" };

Deno.test("an install that writes outside the root fails, says so, and changes nothing", CONFINED, async () => {
  await using box = await sandbox();
  const outside = `${box.dir}/outside`;
  box.write({ "outside/kept": "kept" });
  box.put({ link: `-> ${outside}` });
  const scripts = [`echo >"${outside}/new"`, `rm "${outside}/kept"`, 'echo >"$PREFIX/link/kept"'];
  // The function calls more than `$`, so it is captured by a scan.
  const scanned: Recipe["makeInstall"] = async ({ $ }) => void await $`touch ${String(outside)}/new`;
  for (const postMakeInstall of [...scripts, scanned]) {
    const recipe = box.recipe("a-1", { a: "a" }, { postMakeInstall });
    const error = await fails(box.root.install(recipe), "build", /tried to write outside the root/);
    assert.match(error.details.output!.join("\n"), /Read-only file system/);
    assert.deepEqual([readFiles(outside), box.files()], [OUTSIDE, { link: `-> ${outside}` }]);
  }
});

Deno.test("an install can write its build folder and TMPDIR, but not the root's records", CONFINED, async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("first-1", { first: "1" }));
  const postMakeInstall = 'echo >here; echo >"$(mktemp)"; rm -rf "$ROOT/.rs/pool" || true';
  await box.root.install(box.recipe("a-1", { a: "a" }, { postMakeInstall }));
  await box.root.install(box.recipe("b-1", { b: "b" }, { postMakeInstall }), { capture: "scan", sandbox: true });
  assert.deepEqual(Object.keys(readFiles(`${box.root.path}/.rs/pool`)).filter((name) => !name.startsWith(".")), [
    "a-1.rs",
    "b-1.rs",
    "first-1.rs",
  ]);
});

const STEPS = ["preConfigure", "configure", "postConfigure", "make", "postMake", "makeInstall", "test"] as const;

for (const capture of ["overlay", "scan"] as const) {
  Deno.test(`a sandbox confines every step, under ${capture}`, CONFINED, async () => {
    await using box = await sandbox({ sandbox: true, capture });
    box.write({ "outside/kept": "kept" });
    for (const step of STEPS) {
      const recipe = box.recipe("a-1", { a: "a" }, { [step]: `echo >mine; echo >"${box.dir}/outside/kept"` });
      await fails(box.root.install(recipe), step === "test" ? "test" : "build", /tried to write outside/);
      assert.deepEqual([readFiles(`${box.dir}/outside`), box.files()], [OUTSIDE, {}]);
    }
    const early = box.recipe("a-1", {}, { make: 'echo >"$ROOT/early"' });
    await fails(box.root.install(early), "build", /outside the sandbox/);
  });

  Deno.test(`a sandbox cuts the network, under ${capture}`, CONFINED, async () => {
    await using box = await sandbox({ capture });
    using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const probe = `if (: <>/dev/tcp/127.0.0.1/${server.addr.port}) 2>/dev/null; then echo open; else echo cut; fi`;
    const steps = { make: `${probe} >seen`, makeInstall: `${probe} >>seen; cp seen "$PREFIX"` };
    await box.root.install(box.recipe("a-1", {}, steps));
    assert.equal(box.files().seen, "open\nopen\n");
    await box.root.install(box.recipe("a-2", {}, steps), { sandbox: true });
    assert.equal(box.files().seen, "cut\ncut\n");
  });
}

Deno.test("a sandbox has a loopback of its own, for tests that serve themselves", CONFINED, async () => {
  await using box = await sandbox({ sandbox: true });
  const test = `perl -MIO::Socket::INET -e '$s = IO::Socket::INET->new(Listen => 1, LocalAddr => "127.0.0.1") or die;
    IO::Socket::INET->new("127.0.0.1:" . $s->sockport) or die'`;
  assert.deepEqual((await box.root.install(box.recipe("a-1", { a: "a" }, { test }))).installed, ["a-1"]);
});

Deno.test("a sandbox builds as another user, and confines that user", {
  ignore: PRIVILEGED.ignore || !hasNamespaces(NOBODY),
}, async () => {
  await using box = await sandbox({ sandbox: true, compileAs: "nobody" });
  const options = { compileIn: `${box.dir}/builds` };
  box.write({ "outside/": "" });
  Deno.chmodSync(`${box.dir}/outside`, 0o777);
  const steps = { make: "id -un >who", makeInstall: 'id -un >>who; cp who "$PREFIX"' };
  await box.root.install(box.recipe("a-1", {}, steps), options);
  assert.deepEqual(box.files(), { who: "nobody\nroot\n" });
  const stray = box.recipe("b-1", {}, { make: `echo >"${box.dir}/outside/new"` });
  await fails(box.root.install(stray, options), "build", /outside the sandbox/);
  assert.deepEqual(readFiles(`${box.dir}/outside`), {});
});
