import assert from "node:assert/strict";
import { hashFile, removeTree } from "../../../core/fs/files.ts";
import { library, program, writeRecipe, writing } from "../../support/cookbooks.ts";
import { CONFINED } from "../../support/namespaces.ts";
import { CHECKOUT, fails, run, type Sandbox, sandbox } from "../../support/sandbox.ts";

async function installWith(box: Sandbox, env: object, umask: string, ...args: string[]): Promise<void> {
  const argv = [Deno.execPath(), "run", "-A", `${CHECKOUT}/cli/main.ts`, "install", ...args];
  const { code, stderr } = await run(["sh", "-c", `umask ${umask}; exec "$@"`, "sh", ...argv], {
    env: { ...box.env, ...env },
    cwd: box.dir,
  });
  assert.equal(code, 0, stderr);
}

Deno.test("a pure build sees only its dependencies, and only the variables that it asks for", CONFINED, async () => {
  await using box = await sandbox();
  await box.root.install(box.recipe("other-1", { other: "" }));
  box.put({ mine: "" });
  writeRecipe(box, "dep.json", { name: "dep", ...writing("1", "dep") });
  const makeInstall =
    'echo $(ls "$PREFIX") "${SECRET-unset} $PASSED $OWN $SOURCE_DATE_EPOCH" > seen; cp seen "$PREFIX"';
  writeRecipe(box, "p.json", {
    name: "p",
    version: "1",
    pure: true,
    passEnv: ["PASSED"],
    env: { OWN: "own" },
    depends: ["./dep.json"],
    makeInstall,
  });
  await installWith(box, { SECRET: "x", PASSED: "one" }, "022", "./p.json");
  assert.equal(box.files().seen, "dep unset one own 315532800\n");
  await installWith(box, { PASSED: "two" }, "022", "./p.json");
  assert.match(box.files().seen, /two/);
});

Deno.test("no step of a pure build has the network, or can write outside", CONFINED, async () => {
  await using box = await sandbox({ pure: true });
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  for (const step of ["make", "makeInstall", "test"]) {
    for (const script of [`: > /dev/tcp/127.0.0.1/${server.addr.port}`, `touch ${box.dir}/escaped`]) {
      await fails(
        box.root.install({ name: "p", ...writing("1", "p"), [step]: script }),
        step === "test" ? "test" : "build",
      );
    }
  }
});

Deno.test("two pure builds, from different homes and umasks, give the same package file", CONFINED, async () => {
  await using box = await sandbox();
  box.write({ "src/main.c": "const char *stamp = __DATE__ __TIME__ __FILE__;\n" });
  writeRecipe(box, "book/v.json", library("v", "1"));
  const { make, makeInstall } = program("app", "v");
  const more = {
    source: { dir: "../src" },
    make: `${make} -g "$PWD/main.c"; tar cf all.tar main.c --mtime=@0 --owner=0`,
    makeInstall: `${makeInstall}; cp all.tar "$PREFIX"`,
    test: "app",
  };
  writeRecipe(box, "book/app.json", program("app", "v", more));
  const hashes = [];
  for (const [home, umask] of [["first", "022"], ["second-home", "077"]]) {
    removeTree(box.root.path);
    await installWith(
      box,
      { RS_HOME: `${box.dir}/${home}`, HOME: `${box.dir}/${home}`, TZ: home },
      umask,
      "app",
      "--pure",
      "--build",
      "book",
    );
    hashes.push(hashFile(`${box.root.path}/.rs/pool/app-1.rs`));
  }
  assert.equal(hashes[0], hashes[1]);
  assert.equal((await run([`${box.root.path}/bin/app`])).stdout, "1");
});

Deno.test("the function steps of a pure build are held in the same way", CONFINED, async () => {
  await using box = await sandbox({ pure: true });
  box.put({ mine: "" });
  const file = box.write({
    "recipes/p.ts": `export default { name: "p", version: "1", async makeInstall({ prefix, dir, $ }) {
      const names = [...Deno.readDirSync(prefix)].map((it) => it.name);
      await $\`echo shell > from-shell\`;
      Deno.writeTextFileSync(prefix + "/seen", names + " " + Deno.env.get("USER") + " " + Deno.readTextFileSync(dir + "/from-shell"));
    } };`,
  });
  await box.root.install(file);
  assert.deepEqual(box.files(), { mine: "", seen: " rs shell\n" });
  await fails(box.root.install({ name: "c", version: "1", make() {} }), "unsupported", /closure/);
});
