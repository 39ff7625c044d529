import assert from "node:assert/strict";
import { CHECKOUT, run, sandbox } from "../support/sandbox.ts";

const PAGE = Deno.readTextFileSync(`${CHECKOUT}/docs/tutorial.md`);

/** An `sh` block is a script that prints nothing. In a `console` block, each `$` line is followed by its output. */
const STEPS = [...PAGE.matchAll(/^```(\w*)\n(.*?)^```/gms)].flatMap(([, language, text]) => {
  if (language === "sh") return [{ script: text, output: "" }];
  assert.equal(language, "console");
  return [...text.matchAll(/^\$ (.*\n)((?:(?!\$ ).*\n)*)/gm)].map(([, script, output]) => ({ script, output }));
});

/** Hides what differs between runs: durations, and the owner and time of a file. */
function normalize(output: string): string {
  return output.replace(/built in \S+/g, "built").replace(/\d+:\d+( +\S+) \d{4}-\d\d-\d\d \d\d:\d\d/g, "$1");
}

Deno.test("the tutorial's commands succeed, and print what it shows", async () => {
  await using box = await sandbox();
  Deno.mkdirSync(box.env.HOME, { recursive: true });
  const script = [
    'set -e; umask 022; exec 2>&1; rs() { "$DENO" run -A "$CHECKOUT/cli/main.ts" "$@"; }',
    ...STEPS.map(({ script }) => `${script}printf '\\0'`),
  ].join("\n");
  const { code, stdout } = await run(["bash", "-c", script], { env: { ...box.env, DENO: Deno.execPath(), CHECKOUT } });
  assert.equal(code, 0, stdout);
  const printed = stdout.split("\0").slice(0, -1);
  assert.ok(STEPS.some(({ script }) => script.startsWith("rs upgrade")));
  assert.deepEqual(
    printed.map((output, index) => STEPS[index].script + normalize(output)),
    STEPS.map(({ script, output }) => script + normalize(output)),
  );
});
