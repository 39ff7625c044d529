import assert from "node:assert/strict";
import { usesOnlyShell } from "../../../core/dsl/only_shell.ts";

const judge = (source: string): boolean => usesOnlyShell({ toString: () => source });

Deno.test("a function that calls only its $ can run under an overlay", () => {
  for (
    const source of [
      "({ $ }) => $`make install`",
      "async install({ $, prefix, log }) { log(`to ${prefix}`); await $`cp a ${prefix}/bin`; /* write(x) */ }",
      'async function ({ $ }) { for (const a of (await $`ls`.text()).split("(")) if (a) await $`rm ${a}`.noThrow(); }',
    ]
  ) assert(judge(source), source);
});

Deno.test("a function that could write by itself cannot", () => {
  for (
    const source of [
      '({ $, prefix }) => Deno.writeTextFile(prefix, "")',
      "(context) => helper(context)",
      "context => helper(context.$)",
      "({ $ }) => $`echo ${write()}`",
      "({ $ }) => { other.$`cp a b`; }",
      "({ $ }) => { own$`cp a b`; }",
      "({ $ }) => { 写(1); }",
      "({ $ }) => { log(1); }",
      "({ $ }) => { split(1); }",
      "({ $, log }) => { journal.log(1); }",
      "({ $ }) => { write?.(1); }",
      "({ $ }) => { new Writer; }",
      "function () { [native code] }",
    ]
  ) assert(!judge(source), source);
});
