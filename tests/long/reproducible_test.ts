import assert from "node:assert/strict";
import { hashFile, isFile, removeTree } from "../../core/fs/files.ts";
import { corpus } from "../support/corpus.ts";
import { CONFINED } from "../support/namespaces.ts";
import { CHECKOUT, run, sandbox } from "../support/sandbox.ts";

// From Debian's libfaketime. It stands in for waiting until another day.
const FAKETIME = `/usr/lib/${Deno.build.arch}-linux-gnu/faketime/libfaketime.so.1`;

Deno.test("pure builds of the native releases are the same from another home, on another day", {
  ignore: CONFINED.ignore || !isFile(FAKETIME),
}, async (t) => {
  await using box = await sandbox();
  const rounds = [["first", "022", {}], ["second-home", "077", {
    LD_PRELOAD: FAKETIME,
    FAKETIME: "+400d",
    NO_FAKE_STAT: "1",
  }]] as const;
  const oids = [...Deno.readDirSync(`${corpus()}/native`)].map(({ name }) => name.replace(/\.tar\.\w+$/, ""));
  const hashes: Record<string, string[]> = {};
  for (const [home, umask, env] of rounds) {
    removeTree(box.root.path);
    const build = box.write({
      [`${home}/book.ts`]: `import { RECIPES } from "${CHECKOUT}/recipes/cookbook/index.ts";
        const releases = RECIPES.filter((it) => ${JSON.stringify(oids)}.includes(it.name + "-" + it.version));
        export default Object.fromEntries(releases.map((it) => [it.name, { ...it, env: { ...it.env, ...${
        JSON.stringify(env)
      } } }]));`,
    });
    const flags = ["--pure", "--offline", "--no-test", "--build", build, "--distfiles", `${corpus()}/native`];
    const argv = [
      Deno.execPath(),
      "run",
      "-A",
      `${CHECKOUT}/cli/main.ts`,
      "install",
      ...oids.map((oid) => oid.replace(/-[^-]*$/, "")),
      ...flags,
    ];
    const { code, stderr } = await run(["sh", "-c", `umask ${umask}; exec "$@"`, "sh", ...argv], {
      env: { ...box.env, HOME: `${box.dir}/${home}`, RS_HOME: `${box.dir}/${home}/.rs` },
    });
    assert.equal(code, 0, stderr);
    for (const oid of await box.oids()) (hashes[oid] ??= []).push(hashFile(`${box.root.path}/.rs/pool/${oid}.rs`));
    Deno.renameSync(box.root.path, `${box.dir}/${home}/root`);
  }
  for (const [oid, [first, second]] of Object.entries(hashes)) {
    await t.step(oid, async () => {
      const roots = rounds.map(([home]) => `${box.dir}/${home}/root`);
      assert.equal(first, second, (await run(["diff", "-rq", "--no-dereference", "-x", ".rs", ...roots])).stdout);
    });
  }
});
