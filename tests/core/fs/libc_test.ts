import assert from "node:assert/strict";
import { CHECKOUT, run } from "../../support/sandbox.ts";

for (const missing of ["statx", "getdents64"]) {
  Deno.test(`a C library without ${missing} falls back on the portable code`, async () => {
    const script = `
      const { dlopen } = Deno;
      Deno.dlopen = (library, symbols) => dlopen(library, symbols.${missing} ? { no_such_call: symbols.${missing} } : symbols);
      const { disk } = await import(${JSON.stringify(`${CHECKOUT}/core/fs/disk.ts`)});
      const { portableDisk } = await import(${JSON.stringify(`${CHECKOUT}/core/fs/portable.ts`)});
      console.log(String(disk === portableDisk), disk.lstat("/").kind);`;
    const { stdout, stderr } = await run([Deno.execPath(), "eval", script]);
    assert.equal(stdout, "true folder\n", stderr);
  });
}
