import assert from "node:assert/strict";
import { cpanSandbox } from "../support/cpan.ts";

Deno.test("a long install's summary gives counts, and names only what was asked for", async () => {
  const leaves = Array.from({ length: 11 }, (_, at) => `Leaf${at}`);
  await using box = await cpanSandbox({
    "Top-1": { requires: leaves, test: ["Tool"] },
    "Tool-1": {},
    ...Object.fromEntries(leaves.map((name) => [`${name}-1`, {}])),
  });
  const plan = (await box.rs("install", "Top", "--dry")).stdout;
  assert.deepEqual([plan.match(/Leaf7-1/g)?.length, plan.match(/Tool-1/g)?.length], [1, 1]);
  const { stdout } = await box.rs("install", "Top");
  assert.equal(stdout, "Built 13 packages\nInstalled 12 packages, of which you asked for 1:\n  Top-1\n");
});
