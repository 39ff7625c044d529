import assert from "node:assert/strict";
import { disk } from "../../core/fs/disk.ts";
import { CHECKOUT, run, type Sandbox, sandbox } from "../support/sandbox.ts";

const BYTES = 3 * 2 ** 30;
const MOST_MB = 300;

/** Makes one call in a process of its own, and checks that process's peak memory. */
async function measured(box: Sandbox, method: string, ...args: unknown[]): Promise<unknown> {
  const script = box.write({
    "call.ts": `import { openRoot } from ${JSON.stringify(`${CHECKOUT}/mod.ts`)};
      await using root = await openRoot({ root: ${JSON.stringify(box.root.path)} });
      const value = await root.${method}(...${JSON.stringify(args)});
      const peak = /VmHWM:\\s*(\\d+)/.exec(Deno.readTextFileSync("/proc/self/status"))[1] * 1024;
      console.log(JSON.stringify({ value, peak }));`,
  });
  const { code, stdout, stderr } = await run([Deno.execPath(), "run", "-A", script], { env: box.env });
  assert.equal(code, 0, stderr);
  const { value, peak } = JSON.parse(stdout);
  console.log(`${method}: ${Math.round(peak / 1e6)} MB`);
  assert(peak < MOST_MB * 1e6, `${method} took ${peak} bytes`);
  return value;
}

Deno.test("a 3 GB file is installed, verified, patched and removed in under 300 MB", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  await using box = await sandbox();
  const file = `${box.root.path}/big`;
  // Half of it cannot be compressed, and half shrinks to nothing.
  const makeInstall = `head -c ${BYTES / 2} /dev/urandom >"$PREFIX/big"; truncate -s ${BYTES} "$PREFIX/big"`;
  await measured(box, "install", box.recipe("big-1", {}, { makeInstall }));
  assert.equal(disk.lstat(file)?.size, BYTES);
  Deno.linkSync(`${box.root.path}/.rs/pool/big-1.rs`, `${box.dir}/copy-1.rs`);
  await measured(box, "remove", "big-1");
  assert.equal(disk.lstat(file), undefined);
  await measured(box, "patch", `${box.dir}/copy-1.rs`);
  assert.equal(disk.lstat(file)?.size, BYTES);
  assert.deepEqual(await measured(box, "verify"), { added: [], changed: [], missing: [] });
});
