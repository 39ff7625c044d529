import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { MINIMUM_DENO } from "../../core/runtime.ts";
import { CHECKOUT, run, type Sandbox, sandbox } from "../support/sandbox.ts";
import { has } from "../support/tools.ts";

const NEEDS_NPM = { ignore: !has("npm") };

/** Files whose tests cover recipes, providers, Perl programs and the command line between them. */
const SAMPLE = ["tests/examples_test.ts", "tests/cli/end_to_end_test.ts", "tests/core/dsl/modules_test.ts"];

async function installDeno({ dir }: Sandbox, version: string): Promise<string> {
  const flags = ["--ignore-scripts", "--no-audit", "--prefer-offline"];
  const { code, stderr } = await run(["npm", "install", "--prefix", `${dir}/deno`, ...flags, `deno@${version}`]);
  assert.equal(code, 0, stderr);
  return globSync(`${dir}/deno/node_modules/@deno/*/deno`)[0];
}

Deno.test("rs works on the oldest Deno that it accepts", NEEDS_NPM, async () => {
  await using box = await sandbox();
  const deno = await installDeno(box, MINIMUM_DENO);
  const env = { DENO_DIR: `${box.dir}/cache` };
  const { code, stdout, stderr } = await run([deno, "test", "-A", "--no-check", ...SAMPLE], { cwd: CHECKOUT, env });
  assert.equal(code, 0, stdout + stderr);
});

Deno.test("on an older Deno, the library and the command line say what they need", NEEDS_NPM, async () => {
  await using box = await sandbox();
  const deno = await installDeno(box, "2.6.8");
  const env = { ...box.env, DENO_DIR: `${box.dir}/cache` };
  for (const program of [["examples/one_off.ts", box.root.path], ["cli/main.ts", "install", "examples/recipe.ts"]]) {
    const { code, stderr } = await run([deno, "run", "-A", "--no-lock", ...program], { cwd: CHECKOUT, env });
    assert.equal(code, 1);
    assert(stderr.includes(`rs needs Deno ${MINIMUM_DENO} or later, and this is Deno 2.6.8`), stderr);
  }
  assert.deepEqual(box.files(), {});
});
