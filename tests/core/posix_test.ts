import assert from "node:assert/strict";
import * as theirs from "node:path";
import * as ours from "../../core/posix.ts";
import { fc } from "../support/property.ts";

const path = fc.array(fc.constantFrom("/", "/", ".", "..", "a", "b.c", " "), { maxLength: 10 }).map((it) =>
  it.join("")
);

Deno.test("paths come out as node:path gives them, less any final slash", () => {
  const bare = (text: string) => theirs.normalize(text).replace(/(?<=.)\/$/, "");
  fc.assert(
    fc.property(path, path, (a, b) => {
      assert.equal(ours.normalize(a), bare(a));
      assert.equal(ours.join(a, b), bare(theirs.join(a, b)));
      assert.equal(ours.resolve(a, b), theirs.resolve(a, b));
      assert.equal(ours.relative(a, b), theirs.relative(a, b));
      assert.equal(bare(ours.dirname(a)), bare(theirs.dirname(a)));
      assert.equal(ours.basename(a), theirs.basename(a));
    }),
    { seed: 1, numRuns: 5000 },
  );
});
