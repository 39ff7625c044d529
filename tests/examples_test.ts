import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { hashFile } from "../core/fs/files.ts";
import { CHECKOUT, run, type Sandbox, sandbox } from "./support/sandbox.ts";

const EXAMPLES = `${CHECKOUT}/examples`;

/** The standard output of a script that has to succeed. */
async function script(box: Sandbox, file: string, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await run([Deno.execPath(), "run", "-A", file, ...args], {
    env: { ...box.env, TMPDIR: box.dir },
    cwd: box.dir,
  });
  assert.equal(code, 0, stderr);
  return stdout;
}

async function output(box: Sandbox, program: string): Promise<string> {
  return (await run([`${box.root.path}/bin/${program}`])).stdout;
}

Deno.test("every example has a test, here or in a file of its own", () => {
  const names = [...Deno.readDirSync(EXAMPLES)].map(({ name }) => name).sort();
  const tests = Deno.readTextFileSync(new URL(import.meta.url));
  const hasOwnFile = (name: string): boolean => existsSync(`${CHECKOUT}/tests/${name.replace(/(\.ts)?$/, "_test.ts")}`);
  assert.deepEqual(names.filter((name) => !tests.includes(`{EXAMPLES}/${name}`) && !hasOwnFile(name)), []);
});

// Users have copied these files, so a change that needs one of them edited would break their programs too.
Deno.test("the examples of the last release, which the tests below run, are untouched", () => {
  const released = Deno.readTextFileSync(`${CHECKOUT}/tests/released_examples.sha256`).trimEnd().split("\n");
  for (const [hash, path] of released.map((line) => line.split("  "))) {
    assert.equal(hashFile(`${CHECKOUT}/${path}`), hash, `${path} has changed`);
  }
});

Deno.test("the demo builds, runs, shows owners, and leaves nothing behind", async () => {
  await using box = await sandbox();
  const shown = await script(box, `${EXAMPLES}/demo/demo.ts`);
  assert.match(shown, /\$ rs exec greeter rs\nHello, rs!\n/);
  assert.match(shown, /\$ rs which lib\/libgreet\.so\n[^$]*libgreet-1\.0/);
  assert.match(shown, /\nHello, CPAN!\n/);
  assert.match(shown, /\$ rs uninstall Greeting\n[^$]*Greeting-Words-0\.2/);
  assert.match(shown, /\$ ls -A .*\n\.rs\n$/);
  assert.deepEqual([...Deno.readDirSync(box.dir)].filter(({ name }) => /^(rs-demo|root)/.test(name)), []);
});

Deno.test("the example recipe installs a program that finds its library", async () => {
  await using box = await sandbox();
  await box.root.install(`${EXAMPLES}/recipe.ts`);
  assert.equal(await output(box, "greet"), "Hello, world!\n");
  assert.deepEqual(await box.oids(), ["greeter-1.4", "libgreet-1.0"]);
});

Deno.test("the example recipe installs through DESTDIR", async () => {
  await using box = await sandbox();
  await using staged = await box.open({ prefix: `${box.dir}/elsewhere` });
  await staged.install(`${EXAMPLES}/recipe.ts`);
  assert.deepEqual((await staged.which(`${box.dir.slice(1)}/elsewhere/bin/greet`)).owners, ["greeter-1.4"]);
});

Deno.test("the example cookbook's alias borrows its entry's dependencies", async () => {
  await using box = await sandbox({ build: `${EXAMPLES}/cookbook.ts` });
  await box.root.compile(`${EXAMPLES}/demo/greeter`, "welcomer-2.0");
  assert.equal(await output(box, "greeter"), "Hello, world!\n");
  assert.deepEqual(await box.oids(), ["welcomer-2.0", "libgreet-1.0"]);
});

Deno.test("the example cookbook builds another way when bootstrapping", async () => {
  await using box = await sandbox({ build: `${EXAMPLES}/cookbook.ts`, bootstrap: true });
  await box.root.install("greeter");
  assert.equal(await output(box, "greeter"), "Bootstrapped, world!\n");
});

Deno.test("the one-off example builds from outside the checkout, with no config", async () => {
  await using box = await sandbox();
  const text = Deno.readTextFileSync(`${EXAMPLES}/one_off.ts`)
    .replace("../mod.ts", () => `${CHECKOUT}/mod.ts`).replace("./demo", () => `${EXAMPLES}/demo`);
  const shown = await script(box, box.write({ "one_off.ts": text }), box.root.path);
  assert.equal(shown, "lib/libgreet.so belongs to libgreet-1.0\n");
});

Deno.test("the example provider turns requests into packages", async () => {
  await using box = await sandbox();
  assert.equal(await script(box, `${EXAMPLES}/provider.ts`, box.root.path), "yes\n");
  assert.deepEqual((await box.oids()).sort(), ["say-no-1.0", "say-yes-1.0"]);
});
