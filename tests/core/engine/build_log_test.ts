import assert from "node:assert/strict";
import { excerpt } from "../../../core/engine/build_log.ts";
import { fails, sandbox } from "../../support/sandbox.ts";

const ADVICE = Array.from({ length: 500 }, (_, at) => `If step ${at} failed, you cannot go on`).join("\n");

Deno.test("an excerpt shows the cause, however much text is around it", () => {
  const causes = [
    "Can't load 'blib/arch/auto/X/X.so' for module X: libx.so.1: cannot open shared object file",
    "Can't locate Absent.pm in @INC (you may need to install the Absent module)",
    "make: *** [Makefile:4: all] Segmentation fault",
    "make[1]: *** [Makefile:9: gen] Aborted (core dumped)",
    "make: *** No rule to make target 'x.h', needed by 'x.o'.  Stop.",
    "t/a.t (Wstat: 11 (Signal: SEGV) Tests: 0 Failed: 0)",
    "cc: fatal error: Killed signal terminated program cc1",
    "x.c:1:10: fatal error: x.h: No such file or directory",
  ];
  for (const cause of causes) {
    const lines = excerpt(`${ADVICE}\n${cause}\n${ADVICE}\nmake: *** [Makefile:2: all] Error 2\n`);
    assert(lines.includes(cause), cause);
    assert(lines.length <= 6 && !lines.some((line) => line.endsWith("Error 2")), lines.join("\n"));
  }
});

Deno.test("a long line keeps the reason at its end", () => {
  const [line] = excerpt(`Can't load '${"/folder".repeat(90)}/X.so' for module X: undefined symbol: x_open`);
  assert.match(line, /^Can't load .{150,290}undefined symbol: x_open$/);
});

Deno.test("a cause outlasts megabytes of later output", async () => {
  await using box = await sandbox();
  const make = `echo "Can't load X.so"; yes 'some advice' | head -n 200000; exit 1`;
  const { details } = await fails(box.root.install(box.recipe("a-1", {}, { make })), "build");
  assert.deepEqual(details.output, ["Can't load X.so", "some advice"]);
});
