import assert from "node:assert/strict";
import { compareRecipeVersions } from "../../core/version.ts";

Deno.test("versions have one order, in which pre-releases come before their release", () => {
  const ordered =
    `0.9 1.0~x 1.0-dev 1.0a1 1.0-alpha.2 1.0b1 1.0-beta.11 1.0pre1 1.0.0-rc1 1.0rc2 1.0-RC10 1.0 1.0a 1.0b 1.0p1
    1.0.1 1.1.1 1.1.1w 1.2 1.10 2.0.0-rc1 2.0.0 2.0.0+dev5 20240101 99999999999999999998 99999999999999999999 1:0.1`
      .split(/\s+/);
  for (const [i, a] of ordered.entries()) {
    for (const [j, b] of ordered.entries()) assert.equal(compareRecipeVersions(a, b), Math.sign(i - j), `${a} ${b}`);
  }
  assert.equal(compareRecipeVersions("v1.2", "1.2.0"), 0);
});
