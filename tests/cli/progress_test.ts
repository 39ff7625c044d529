import assert from "node:assert/strict";
import { drawFrame } from "../../cli/progress/frame.ts";
import { Progress } from "../../cli/progress/progress.ts";
import type { Options, RsEvent } from "../../mod.ts";
import { fakeTerminal } from "./fake_terminal.ts";

const { signal } = new AbortController();
const MAKE: RsEvent = { type: "step", oid: "a-1", step: "make" };

async function shown(events: RsEvent[], terminal = fakeTerminal(), options: Options = {}): Promise<string> {
  {
    await using progress = new Progress(terminal, signal);
    progress.options = options;
    for (const event of events) progress.show(event);
  }
  return terminal.stderr;
}

Deno.test("without a terminal, a build is one line as it begins and one as it ends", async () => {
  const text = await shown([
    { type: "download", url: "https://me:secret@example.org/a.tgz" },
    MAKE,
    { type: "output", oid: "a-1", text: "noise\n" },
    { type: "waiting", oid: "a-1", requests: ["b"] },
    { type: "step", oid: "a-1", step: "makeInstall" },
    { type: "warning", message: "odd\x07" },
    { type: "installed", oid: "b-1", from: "pool" },
    { type: "stopped", oid: "a-1" },
  ]);
  assert.equal(
    text,
    "Downloading https://example.org/a.tgz\na-1: started\nwarning: odd\\x07\nb-1: from the pool\na-1: stopped\n",
  );
  assert.equal(await shown([MAKE], fakeTerminal({ tty: true, env: { TERM: "dumb" } })), "a-1: started\n");
});

Deno.test("verbose progress names each step and each wait", async () => {
  const events: RsEvent[] = [MAKE, { type: "waiting", oid: "a-1", requests: ["b", "c"] }];
  assert.equal(await shown(events, fakeTerminal(), { verbose: true }), "a-1: make\na-1: waiting for b, c\n");
});

Deno.test("verbose output comes in whole lines, each behind its oid", async () => {
  const pieces = [["a", "one "], ["b", "\x1b[2J\r\n"], ["a", "line\nlast"]];
  const events = pieces.map(([oid, text]): RsEvent => ({ type: "output", oid, text }));
  assert.equal(await shown(events, fakeTerminal(), { verbose: true }), "b │ \\x1b[2J\na │ one line\na │ last\n");
});

Deno.test("a terminal gets finished packages above a live display, which is erased at the end", async () => {
  const terminal = fakeTerminal({ tty: true, env: { NO_COLOR: "1" } });
  const text = await shown([MAKE, { type: "installed", oid: "b-1", from: "cache" }], terminal);
  assert.match(text, /^✓ b-1 {2}from the cache\n.*a-1 {2}make {2}\d/);
  assert.ok(text.lastIndexOf("\x1b[2K") > text.lastIndexOf("make"));
});

Deno.test("the live display fits its rows and counts the rest", () => {
  const builds = ["a", "bb", "c", "d"].map((oid) => ({
    oid,
    step: "make",
    since: 0,
    waitingSince: oid === "d" ? 0 : undefined,
  }));
  assert.deepEqual(drawFrame(builds, 67_000, 3, (_, text) => text), [
    "⠋ a   make  1m07s",
    "⠋ bb  make  1m07s",
    "  1 more running, 1 waiting",
  ]);
});

Deno.test("a review without a terminal is printed, and the build goes on", async () => {
  const terminal = fakeTerminal();
  await using progress = new Progress(terminal, signal);
  assert.equal(await progress.review("a-1", "ok\n"), true);
  assert.equal(terminal.stderr, "Configuring a-1 said:\nok\n");
});

Deno.test("reviews take turns and ask until answered; the end of input is a no", async () => {
  const terminal = fakeTerminal({ tty: true, env: { PAGER: "" }, answers: ["what", "Y", "no"] });
  await using progress = new Progress(terminal, signal);
  assert.deepEqual(await Promise.all([..."abc"].map((oid) => progress.review(oid, ""))), [true, false, false]);
  assert.deepEqual(terminal.stderr.match(/\b[abc]\b/g), [..."aaabbcc"]);
});

Deno.test("progress waits while a question is open, and cancelling withdraws the question", async () => {
  const terminal = fakeTerminal({ tty: true, env: { TERM: "dumb" } });
  const controller = new AbortController();
  const asked = Promise.withResolvers<void>();
  terminal.readLine = () => new Promise(() => asked.resolve());
  await using progress = new Progress(terminal, controller.signal);
  const verdict = progress.review("b-1", "");
  await asked.promise;
  progress.show(MAKE);
  assert.doesNotMatch(terminal.stderr, /a-1/);
  controller.abort();
  assert.equal(await verdict, false);
  assert.match(terminal.stderr, /\[y\/n\] \na-1: started\n$/);
});

Deno.test("a build's time leaves out what it spent waiting for others", async () => {
  const terminal = fakeTerminal();
  await using progress = new Progress(terminal, signal);
  const timeline: [seconds: number, RsEvent][] = [
    [0, MAKE],
    [1, { type: "waiting", oid: "a-1", requests: ["b"] }],
    [20, { type: "waiting", oid: "a-1", requests: ["c"] }],
    [50, MAKE],
    [52, { type: "installed", oid: "a-1", from: "build" }],
  ];
  using _clock = { [Symbol.dispose]: () => void Reflect.deleteProperty(performance, "now") };
  for (const [seconds, event] of timeline) {
    performance.now = () => seconds * 1000;
    progress.show(event);
  }
  assert.equal(terminal.stderr, "a-1: started\na-1: built in 3.0s\n");
});
