import assert from "node:assert/strict";
import { walk } from "../../../core/fs/files.ts";
import { CHECKOUT } from "../../support/sandbox.ts";

Deno.test("every Perl program of the provider compiles", async () => {
  const folder = `${CHECKOUT}/recipes/cpan`;
  const programs = [...walk(folder)].map(([path]) => path).filter((path) => path.endsWith(".pl"));
  assert(programs.length > 0);
  for (const program of programs) {
    const { stderr } = await new Deno.Command("perl", { args: ["-c", program], cwd: folder }).output();
    assert.equal(new TextDecoder().decode(stderr), `${program} syntax OK\n`);
  }
});
