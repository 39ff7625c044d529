import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { printModule } from "../support/fixtures.ts";
import { CHECKOUT, run, sandbox } from "../support/sandbox.ts";

Deno.test("the command line works once the CPAN provider is deleted, and leaves out what went with it", async () => {
  await using box = await sandbox();
  const copy = `${box.dir}/checkout`;
  for (const path of ["cli", "core", "recipes/cookbook", "deno.json", "deno.lock"]) {
    cpSync(`${CHECKOUT}/${path}`, `${copy}/${path}`, { recursive: true });
  }
  const mod = Deno.readTextFileSync(`${CHECKOUT}/mod.ts`).replace(/^.*(recipes\/cpan\/|\bCPAN,).*\n/gm, "");
  box.write({ "checkout/mod.ts": mod, "a.ts": printModule(box.recipe("a-1", { a: "" })) });
  const main = [Deno.execPath(), "run", "-A", `${copy}/cli/main.ts`];
  // The sandbox's profile names a mirror, which is no option any more.
  const options = { cwd: box.dir, env: { ...box.env, RS_PROFILE: "" } };
  const rs = (line: string) => run([...main, ...line.split(" ")], options);

  for (
    const line of ["help", "help install", "help search", "help test", "man", "completions bash", "completions fish"]
  ) {
    const { code, stdout, stderr } = await rs(line);
    assert.deepEqual([code, stderr], [0, ""], line);
    assert.match(stdout, /root/, line);
    assert.doesNotMatch(stdout.replaceAll("\\-", "-"), /cpan ls|facts submit|--mirror|--deps|--perl/, line);
  }
  assert.match((await rs("cpan ls X")).stderr, /Unknown command "cpan"/);
  assert.match((await rs("install --deps")).stderr, /Unknown flag --deps/);
  const { code, stdout, stderr } = await rs("install ./a.ts");
  assert.deepEqual([code, stdout], [0, "Built a-1\nInstalled a-1\n"], stderr);
  assert.doesNotMatch(stderr, /PERL5LIB/);
  const script = await run(["sh", "-c", 'printf "h\\nlist\\nsearch hello\\n" | "$@" shell', "sh", ...main], options);
  assert.equal(script.code, 0, script.stderr);
  assert.match(script.stdout, /^a-1\nrecipe +hello/m);
});
