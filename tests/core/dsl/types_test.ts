import assert from "node:assert/strict";
import { CHECKOUT, run } from "../../support/sandbox.ts";

Deno.test("a wrong recipe fails the type check, and a right one passes", async () => {
  const { code, stderr } = await run([Deno.execPath(), "check", "tests/core/dsl/wrong_recipes.ts"], { cwd: CHECKOUT });
  assert.equal(code, 0, stderr);
});
