// RS_INSTALLER_SEEDS=N tries N seeds in place of one, and also each trait on its own.
import assert from "node:assert/strict";
import { RsError } from "../../../core/error.ts";
import { cpanSandbox } from "../../support/cpan.ts";
import { fc } from "../../support/property.ts";
import { fingerprint } from "../../support/sandbox.ts";
import { type Design, designs, generateDist, TRAITS } from "./installer_generator.ts";

const SEEDS = Deno.env.get("RS_INSTALLER_SEEDS");
const PER_SEED = 8;

/** Installs each design with shortcuts and without, and expects the same packages and files, or the same failure. */
async function compare(t: Deno.TestContext, list: Design[]): Promise<void> {
  const dists = list.map((design, at) => [`Gen${at}-1`, generateDist(`Gen${at}`, design)]);
  await using box = await cpanSandbox({ "Extra-1": {}, ...Object.fromEntries(dists) }, { jobs: 1 });
  for (const [at, design] of list.entries()) {
    await t.step(JSON.stringify(design), async () => {
      const [short, long] = await Promise.all([false, true].map(async (noShortcuts) => {
        await using root = await box.open({ root: `${box.dir}/root-${at}-${noShortcuts}`, noShortcuts });
        const result = await root.install(`Gen${at}`).then(({ installed }) => installed, (error) => {
          assert(error instanceof RsError, error);
          return error.code;
        });
        return { result, files: fingerprint(root.path) };
      }));
      assert.deepEqual(short, long);
    });
  }
}

for (let seed = 1; seed <= Number(SEEDS ?? 1); seed++) {
  Deno.test(`generated installers give the same with and without shortcuts (seed ${seed})`, async (t) => {
    await compare(t, fc.sample(designs, { seed, numRuns: PER_SEED, unbiased: true }));
  });
}

Deno.test("each trait of an installer gives the same with and without shortcuts", { ignore: !SEEDS }, async (t) => {
  await compare(t, Object.keys(TRAITS).map((trait) => ({ traits: [trait], writer: "unflushed", claimsStatic: true })));
});
