import assert from "node:assert/strict";
import { checkDeno, MINIMUM_DENO } from "../../core/runtime.ts";
import manifest from "../../package.json" with { type: "json" };
import { CHECKOUT, run, sandbox } from "../support/sandbox.ts";

const TOO_OLD = ["1.46.3", "2.6.10", "2.7.14", "2.8.10"];
const NEW_ENOUGH = [MINIMUM_DENO, `${MINIMUM_DENO}+1a2b3c4`, "2.9.10", "2.10.0", "3.0.0-rc.1"];

Deno.test("a Deno below the stated minimum is refused by its version", () => {
  assert.equal(manifest.engines.deno, `>=${MINIMUM_DENO}`);
  for (const version of NEW_ENOUGH) checkDeno(version);
  for (const version of TOO_OLD) {
    const message = `rs needs Deno ${MINIMUM_DENO} or later, and this is Deno ${version}`;
    assert.throws(() => checkDeno(version), { code: "unsupported", message });
  }
});

Deno.test("the launcher starts only a Deno that is new enough", async () => {
  await using box = await sandbox();
  const launcher = box.write({ "rs/bin/rs": Deno.readTextFileSync(`${CHECKOUT}/bin/rs`), "rs/deno.lock": "" });
  for (const version of [...TOO_OLD, ...NEW_ENOUGH]) {
    box.write({ "path/deno": `#!/bin/sh\ncase $1 in -V) echo deno ${version} ;; run) echo started ;; esac\n` });
    const env = { PATH: `${box.dir}/path:${Deno.env.get("PATH")}`, DENO_DIR: `${box.dir}/cache` };
    const { code, stdout, stderr } = await run([launcher, "list"], { env });
    const refusal = `error: rs needs Deno ${MINIMUM_DENO} or later, and ${box.dir}/path/deno is Deno ${version}`;
    const expected = TOO_OLD.includes(version) ? [1, "", refusal] : [0, "started\n", ""];
    assert.deepEqual([code, stdout, stderr.split("\n")[0]], expected);
  }
});
