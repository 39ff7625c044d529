import assert from "node:assert/strict";
import type { Options, Recipe } from "../../mod.ts";
import { CONFINED, printed } from "../support/namespaces.ts";
import { fails, type Sandbox, sandbox } from "../support/sandbox.ts";
import { manualTimeLimit } from "../support/time_limit.ts";

type Answers = NonNullable<Recipe["answers"]>["configure"];

const ASK = 'ask() { printf "%s " "$1"; read -r reply || reply=EOF; echo "$reply" >> files/heard; }';

function asker(box: Sandbox, script: string, configure: Answers): Recipe {
  return box.recipe("asker-1", {}, { configure: `${ASK}; ${script}`, answers: { configure } });
}

async function heard(script: string, answers: Answers, options: Options = {}): Promise<string> {
  await using box = await sandbox(options);
  await box.root.install([asker(box, script, answers)]);
  return box.files().heard;
}

async function complaint(script: string, answers: Answers): Promise<string> {
  await using box = await sandbox();
  const error = await fails(box.root.install([asker(box, script, answers)]), "build", /configure failed/);
  assert.deepEqual(box.files(), {});
  return error.details.output!.join("\n");
}

async function assertEnds(pidFile: string): Promise<void> {
  const stat = `/proc/${Deno.readTextFileSync(pidFile).trim()}/stat`;
  for (let tries = 0; tries < 4000; tries++) {
    if (/\) Z/.test(await Deno.readTextFile(stat).catch(() => ") Z"))) return;
    await new Promise((wake) => setTimeout(wake, 10));
  }
  assert.fail("the program is still running");
}

Deno.test("questions are answered in order, on a controlling terminal", async () => {
  const script = 'test -t 0 -a -t 1; ask "Name?"; ask "COLOUR?" </dev/tty >/dev/tty; echo Größe; ask "?"; ask "Name?"';
  const answers = [["Name\\?", "Ada\n"], [/colou?r/i, "rosé\n"], ["Größe\n\\?", "-5\n"]] as const;
  assert.equal(await heard(script, answers), "Ada\nrosé\n-5\nEOF\n");
});

Deno.test("in any order, each answer is used once unless it may be reused", async () => {
  const talk = [["One", "1\n"], ["Two", "2\n"], ["Two", "3\n"]] as const;
  const [script, settings] = ["ask Two; ask One; ask Two", { talk, anyOrder: true, timeout: 0.2 }];
  const both = await Promise.all([heard(script, settings), heard(script, { ...settings, reuse: true })]);
  assert.deepEqual(both, ["2\n1\n3\n", "2\n1\n2\n"]);
});

Deno.test("in any order, a long silence does not spoil the next question", async () => {
  assert.equal(await heard("sleep 1; ask One", { talk: [["One", "1\n"]], anyOrder: true, timeout: 0.2 }), "1\n");
});

Deno.test("in any order, a question that nothing fits fails the step, and is shown", async () => {
  const answers = { talk: [["One", "1\n"]], anyOrder: true, timeout: 0.2 } as const;
  assert.match(
    await complaint("while :; do ask 'One more?'; done", answers),
    /no answer fits the question: One more\?/,
  );
});

Deno.test("a question that never comes fails the step, whether it is silent or not", async () => {
  for (const script of ["sleep 60", "while :; do echo busy; done"]) {
    assert.match(await complaint(script, { talk: [["Name", "\n"]], timeout: 0.2 }), /Name did not come within 0.2 s/);
  }
});

Deno.test("a program that ends before its question is judged by its status", async () => {
  assert.equal(await heard("echo none > files/heard", [["Name", "\n"]]), "none\n");
  assert.match(await complaint("echo last words; exit 3", [["Name", "\n"]]), /last words/);
});

Deno.test("a question that is a bad pattern is named", async () => {
  assert.match(await complaint("true", [["(y/n", "\n"]]), /question \(y\/n is a bad pattern/);
});

Deno.test("a step ends with its program, though a child goes on printing", async () => {
  assert.equal(await heard("ask Name; while echo busy; do sleep 0.01; done &", [["Name", "Ada\n"]]), "Ada\n");
});

Deno.test("an answer may be longer than the terminal's buffer", async () => {
  const lines = "a line of the answer\n".repeat(4000);
  assert.equal(await heard("echo Go; head -n 4000 > files/heard", [["Go", lines]]), lines);
});

Deno.test("an install is answered under overlay capture and in the sandbox", CONFINED, async () => {
  await using box = await sandbox({ capture: "overlay", sandbox: true });
  const makeInstall = 'printf Where?; read -r name </dev/tty; mkdir -p "$PREFIX"; cp files/heard "$PREFIX/$name"';
  const answers = { configure: [["Name", "Ada\n"]], makeInstall: [["Where", "here\n"]] } as const;
  await box.root.install([box.recipe("asker-1", {}, { configure: `${ASK}; ask Name`, makeInstall, answers })]);
  assert.deepEqual(box.files(), { here: "Ada\n" });
});

Deno.test("--timeout and Ctrl-C end a program that ignores the terminal's hang-up", async () => {
  for (const code of ["timeout", "aborted"] as const) {
    const stop = new AbortController();
    using limit = manualTimeLimit();
    await using box = await sandbox(code === "timeout" ? { timeout: limit.seconds } : { signal: stop.signal });
    const script = `trap "" HUP; echo $$ > ${box.dir}/pid; echo started; exec sleep 60`;
    const failure = fails(box.root.install([asker(box, script, [["Name", "\n"]])]), code);
    await printed(box, "started");
    if (code === "timeout") limit.expire();
    else stop.abort();
    await failure;
    await assertEnds(`${box.dir}/pid`);
  }
});
