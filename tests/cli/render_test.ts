import assert from "node:assert/strict";
import { formatMatches } from "../../cli/render/catalog.ts";
import { formatDifference } from "../../cli/render/difference.ts";
import { formatError } from "../../cli/render/error.ts";
import { formatExports } from "../../cli/render/exports.ts";
import { formatFiles } from "../../cli/render/files.ts";
import { reportOutcome } from "../../cli/render/outcome.ts";
import { escapeControls, escapeInChunks, escapeLines, formatJson } from "../../cli/render/escape.ts";
import { RsError } from "../../core/error.ts";
import type { Outcome } from "../../mod.ts";
import { has } from "../support/tools.ts";
import { IDLE } from "./fake_root.ts";
import { fakeTerminal } from "./fake_terminal.ts";

Deno.test("control characters and raw bytes are made visible, and other text is left alone", () => {
  assert.equal(escapeControls("a\x1b[2J\n\r\x7f\x9b\u202e\uefff"), String.raw`a\x1b[2J\n\r\x7f\u009b\u202e\xff`);
  assert.equal(escapeControls("naïve\t日本語 🙂"), "naïve\t日本語 🙂");
});

Deno.test("JSON keeps such text exactly, in printable characters", () => {
  const value = { path: "a\n\x1b\x7f\x9b\u202e\uefff" };
  assert.deepEqual(JSON.parse(formatJson(value)), value);
  assert.match(formatJson(value), /^[ -~\n]+$/);
});

Deno.test("a build failure shows its cause apart from its victims", () => {
  const error = new RsError("build", "Cannot build XML-Parser-2.46: configure failed (exit 1)", {
    output: ["\x1b[1mexpat.h: No such file"],
    neededBy: ["XML::SAX::Expat", "XML::Simple"],
    log: "XML-Parser",
    unchanged: true,
    others: [new RsError("not-found", "No recipe for helo", { hint: "Did you mean hello?", unchanged: true })],
  });
  assert.deepEqual(formatError(error, fakeTerminal()).split("\n"), [
    "error: Cannot build XML-Parser-2.46: configure failed (exit 1)",
    "  │ \\x1b[1mexpat.h: No such file",
    "  needed by: XML::SAX::Expat ← XML::Simple (you asked for it)",
    "  full log:  rs log XML-Parser",
    "error: No recipe for helo",
    "  Did you mean hello?",
    "  The root is unchanged.",
    "",
  ]);
});

Deno.test("any other error is one line, with a stack only under RS_DEBUG", () => {
  assert.equal(formatError(new TypeError("a\nb"), fakeTerminal()), "error: a\\nb\n");
  assert.match(formatError(new TypeError("a"), fakeTerminal({ env: { RS_DEBUG: "1" } })), /at .*render_test\.ts/);
});

Deno.test("colour needs a terminal, and yields to NO_COLOR and TERM=dumb", () => {
  const text = (env: Record<string, string>): string => formatError("x", fakeTerminal({ tty: true, env }));
  assert.equal(text({}), "\x1b[31merror:\x1b[0m x\n");
  assert.equal(text({ NO_COLOR: "1" }), "error: x\n");
  assert.equal(text({ TERM: "dumb" }), "error: x\n");
});

Deno.test("an outcome lists every saved file, and counts many that were taken over", () => {
  const covered = [..."123456"].map((path) => ({ path, by: "b-2", from: "a-1" }));
  const saved = [{ path: "etc/x", copy: "/r/.rs/saved/x" }];
  const outcome = { ...IDLE, installed: ["b-2"], saved, covered: [...covered, { path: "bin/x", by: "b-2" }] };
  assert.deepEqual(reportOutcome(outcome).lines(), [
    "Installed b-2",
    "b-2 took over 6 files from a-1:",
    "  1",
    "  2",
    "  3",
    "  and 3 more",
    "b-2 took over 1 unowned file:",
    "  bin/x",
    "Saved your etc/x as /r/.rs/saved/x",
  ]);
  assert.deepEqual(reportOutcome(IDLE).lines(), ["Nothing to do."]);
});

Deno.test("many packages are counted, then named once, sorted and wrapped", () => {
  const oids = [..."edcba"].map((letter) => `${letter.repeat(20)}-1.0`);
  const [e, d, c, b, a] = oids;
  const all = [`  ${a}, ${b}, ${c},`, `  ${d}, ${e}`];
  const lines = (outcome: Partial<Outcome>): string[] => [...reportOutcome({ ...IDLE, ...outcome }).lines()];
  assert.deepEqual(lines({ built: oids, installed: oids.toReversed() }), ["Built and installed 5 packages:", ...all]);
  assert.deepEqual(lines({ built: oids, installed: [a] }), ["Built 5 packages", `Installed ${a}`]);
  assert.deepEqual(lines({ removed: oids }), ["Removed 5 packages:", ...all]);
  assert.deepEqual(lines({ dry: true, built: oids, installed: [a] }), [
    "Would build 5 packages:",
    ...all,
    `Would install ${a}`,
  ]);
});

Deno.test("one long name does not widen every match", () => {
  const modules = ["A", "B".repeat(70)].map((name) => ({ name, version: "1", release: "X/A-1.tgz" }));
  assert.equal(formatMatches({ modules })[0], `module  ${"A".padEnd(40)}  1  X/A-1.tgz`);
});

Deno.test("a dry outcome is a plan", () => {
  const plan = { ...IDLE, dry: true, removed: ["a-1"], paths: { write: ["x"], delete: ["y"] } };
  assert.deepEqual(reportOutcome(plan).lines(), ["Would remove a-1", "  write  x", "  delete y"]);
});

Deno.test("files are listed with their modes and links", () => {
  const base = { uid: 0, gid: 0, size: 1, mtime: "2020-01-02T03:04:05.000Z" };
  assert.deepEqual(
    formatFiles([
      { ...base, path: "tmp", kind: "folder", mode: 0o1777 },
      { ...base, path: "su", kind: "file", mode: 0o6745, size: 120, link: "a" },
      { ...base, path: "l", kind: "symlink", mode: 0o777, target: "su" },
    ]),
    [
      "drwxrwxrwt 0:0   - 2020-01-02 03:04 tmp",
      "-rwsr-Sr-x 0:0 120 2020-01-02 03:04 su link to a",
      "lrwxrwxrwx 0:0   1 2020-01-02 03:04 l -> su",
    ],
  );
});

for (const [shell, load] of [["sh", 'eval "$1"'], ["fish", "echo $argv[2] | source"]]) {
  Deno.test(`${shell} reads exported values back exactly`, { ignore: !has(shell) }, () => {
    const text = "/a b'c\"$(echo no)`echo no`\\:~/é*\t\x1b1\n\u202e\n";
    const script = escapeLines(formatExports({ X_PATH: `${text}\uefff`, EMPTY: "" }, `/bin/${shell}`));
    const args = [...shell === "fish" ? ["--no-config"] : [], "-c", `${load}; printenv X_PATH EMPTY`, shell, script];
    const { stdout } = new Deno.Command(shell, { args }).outputSync();
    assert.deepEqual([...stdout], [...new TextEncoder().encode(text), 0xff, 0x0a, 0x0a]);
  });
}

Deno.test("a variable's name cannot carry shell text", () => {
  assert.throws(() => formatExports({ "A;B": "" }), /cannot set a variable/);
});

Deno.test("a difference is listed in the order of its paths, whatever their marks", () => {
  const lines = formatDifference({ added: ["b", "e"], changed: ["a", "c", "f"], missing: ["d"] });
  assert.deepEqual([...lines], ["M a", "A b", "M c", "D d", "A e", "M f"]);
});

Deno.test("a long listing is written in pieces that add up to the whole", () => {
  const lines = Array.from({ length: 50_000 }, (_, n) => `line\x1b${n}`);
  const pieces = [...escapeInChunks(lines)];
  assert.ok(pieces.length > 1);
  assert.equal(pieces.join(""), escapeLines(lines));
  assert.deepEqual([...escapeInChunks([])], []);
});
