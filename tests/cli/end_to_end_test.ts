import assert from "node:assert/strict";
import { printModule } from "../support/fixtures.ts";
import { CHECKOUT, run, sandbox } from "../support/sandbox.ts";

Deno.test("a recipe is installed, traced, used and verified", async () => {
  await using box = await sandbox();
  box.write({ "a.ts": printModule(box.recipe("a-1", { "bin/greet": '#!/bin/sh\necho "hi $1"; exit 3\n' })) });
  const installed = await box.rs("install", "./a.ts");
  assert.deepEqual([installed.code, installed.stdout], [0, "Built a-1\nInstalled a-1\n"]);
  assert.deepEqual(JSON.parse((await box.rs("which", "bin/greet", "--json")).stdout).owners, ["a-1"]);
  assert.deepEqual(await box.rs("exec", "--", "greet", "--json"), { code: 3, stdout: "hi --json\n", stderr: "" });
  const { stdout: exports } = await box.rs("env");
  assert.equal((await run(["sh", "-c", `${exports}\ngreet you`])).stdout, "hi you\n");
  box.put({ "bin/greet": "edited" });
  const verified = await box.rs("--json", "verify");
  assert.deepEqual([verified.code, JSON.parse(verified.stdout).changed], [1, ["bin/greet"]]);
});

Deno.test("a failed build shows its cause, its victims, its log and its folder", async () => {
  await using box = await sandbox();
  const lib = { version: "1", configure: "cat $SRCDIR/cause; exit 1", source: { dir: "./lib" } };
  box.write({
    "book.ts": printModule({ lib, app: { version: "1", depends: ["lib"] } }),
    "lib/cause": "x.h: No such file\n",
  });
  const { code, stdout, stderr } = await box.rs("--build", "book.ts", "install", "app");
  assert.deepEqual([code, stdout], [1, ""]);
  const [{ name }] = Deno.readDirSync(`${box.env.RS_HOME}/build`);
  assert.deepEqual(stderr.slice(stderr.indexOf("error:")).split("\n"), [
    "error: Cannot build lib-1: configure failed (exit 1)",
    "  │ x.h: No such file",
    "  needed by: app (you asked for it)",
    "  full log:  rs log lib",
    `  built in:  ${box.env.RS_HOME}/build/${name}/source`,
    "  The root is unchanged.",
    "",
  ]);
  assert.match((await box.rs("log", "lib")).stdout, /==> configure\n.*\nx.h: No such file\n/);
});

Deno.test("after --keep-going, the error says what was done all the same", async () => {
  await using box = await sandbox();
  box.write({ "a.ts": printModule(box.recipe("a-1", { a: "" })) });
  const { code, stderr } = await box.rs("install", "--keep-going", "./a.ts", "no.such");
  assert.equal(code, 1);
  assert.match(
    stderr,
    /error: No recipe or provider knows no.such\nThe rest was done:\n {2}Built a-1\n {2}Installed a-1\n$/,
  );
});

Deno.test("wrong usage exits with 2", async () => {
  await using box = await sandbox();
  const { code, stdout, stderr } = await box.rs("instal");
  assert.deepEqual([code, stdout], [2, ""]);
  assert.match(stderr, /^error: .*install/s);
});

Deno.test("a flag wins over RS_ROOT, that over the profile, and that over the default", async () => {
  await using box = await sandbox();
  async function rootWith(env: Record<string, string>, ...flags: string[]): Promise<string> {
    const argv = [Deno.execPath(), "run", "-A", `${CHECKOUT}/cli/main.ts`, "env", "--json", ...flags];
    const { stdout } = await run(argv, { cwd: box.dir, env: { ...box.env, RS_ROOT: "", RS_PROFILE: "", ...env } });
    return JSON.parse(stdout).PATH.split("/bin:")[0].slice(box.dir.length + 1);
  }
  box.write({ ".rs.profile.ts": printModule({ root: "never" }), "other.json": '{ "root": "named" }' });
  assert.equal(await rootWith({}), "home/CPAN");
  box.write({ "home/.rs.profile.ts": printModule({ root: "~/usual" }) });
  assert.equal(await rootWith({}), "home/usual");
  assert.equal(await rootWith({ RS_PROFILE: "other.json" }), "named");
  assert.equal(await rootWith({ RS_ROOT: "variable" }), "variable");
  assert.equal(await rootWith({ RS_ROOT: "variable" }, "--root=flag"), "flag");
});
