import assert from "node:assert/strict";
import { dispatch } from "../../cli/dispatch.ts";
import { RsError } from "../../core/error.ts";
import type { Options, Root } from "../../mod.ts";
import { tempFolder } from "../support/tools.ts";
import { fakeRoot } from "./fake_root.ts";
import { fakeTerminal } from "./fake_terminal.ts";

async function rs(
  line: string,
  methods: Partial<Root> = {},
  terminal = fakeTerminal(),
  profile: Options = {},
): Promise<[status: number, stdout: string, stderr: string]> {
  const status = await dispatch(line.split(" "), terminal, fakeRoot(() => methods, profile));
  return [status, terminal.stdout, terminal.stderr];
}

Deno.test("wrong usage exits 2, whoever finds it, and a failure exits 1", async () => {
  assert.deepEqual(await rs("lsit"), [2, "", 'error: Unknown command "lsit"\n  Did you mean rs list?\n']);
  assert.equal((await rs("help lsit"))[0], 2);
  assert.deepEqual(await rs("list", { list: () => Promise.reject(new RsError("usage", "x")) }), [2, "", "error: x\n"]);
  assert.deepEqual(await rs("list", { list: () => Promise.reject(new RsError("io", "x")) }), [1, "", "error: x\n"]);
});

Deno.test("help opens no root", async () => {
  const terminal = fakeTerminal();
  assert.equal(await dispatch(["tag", "-h"], terminal, () => assert.fail("opened")), 0);
  assert.match(terminal.stdout, /Usage: rs tag OID/);
});

Deno.test("diff prints paths on stdout and counts on stderr, or only JSON", async () => {
  const value = { added: ["b\nc"], changed: ["a"], missing: ["d"] };
  const root = { diff: () => Promise.resolve(value) };
  assert.deepEqual(await rs("diff x-1", root), [
    0,
    "M a\nA b\\nc\nD d\n",
    "Recorded x-1: 1 added, 1 changed, 1 missing\n",
  ]);
  const [, stdout, stderr] = await rs("diff x-1 --json", root);
  assert.deepEqual([JSON.parse(stdout), stderr], [value, ""]);
});

Deno.test("verify fails on changed or missing files, but not on added ones", async () => {
  for (const [kind, status] of [["added", 0], ["changed", 1], ["missing", 1]] as const) {
    const verify = () => Promise.resolve({ added: [], changed: [], missing: [], [kind]: ["x"] });
    assert.equal((await rs("verify --json", { verify }))[0], status);
  }
});

Deno.test("which gives the current owner first, and fails on an unowned path", async () => {
  const owned = (...owners: string[]): Partial<Root> => ({ which: (path) => Promise.resolve({ path, owners }) });
  assert.deepEqual(await rs("which x", owned("b-2", "a-1")), [0, "b-2\na-1 (covered)\n", ""]);
  assert.deepEqual(await rs("which x", owned()), [1, "", "No package owns x.\n"]);
});

Deno.test("exec exits as its program did", async () => {
  assert.deepEqual(await rs("exec x", { exec: () => Promise.resolve({ code: 7 }) }), [7, "", ""]);
});

Deno.test("the pager is used on a terminal only, unless turned off or missing", async () => {
  using folder = tempFolder();
  const root = { log: () => Promise.resolve({ oid: "a-1", file: "/log", text: "one\x1b\n" }) };
  const env = { PAGER: `cat > '${folder.path}/paged'` };
  const printed = async (line: string, terminal = fakeTerminal({ tty: true, env }), profile = {}): Promise<string> =>
    (await rs(line, root, terminal, profile))[1];
  assert.equal(await printed("log a"), "");
  assert.equal(Deno.readTextFileSync(`${folder.path}/paged`), "one\\x1b\n");
  assert.equal(await printed("log a", fakeTerminal({ env })), "one\\x1b\n");
  assert.equal(await printed("log a --no-pager"), "one\\x1b\n");
  assert.equal(await printed("log a", undefined, { noPager: true }), "one\\x1b\n");
  const missing = { PAGER: `${folder.path}/none 2>/dev/null` };
  assert.equal(await printed("log a", fakeTerminal({ tty: true, env: missing })), "one\\x1b\n");
});
