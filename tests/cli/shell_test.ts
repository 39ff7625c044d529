import assert from "node:assert/strict";
import { complete } from "../../cli/shell/complete.ts";
import { addToHistory, readHistory } from "../../cli/shell/history.ts";
import { loadPromptCommands } from "../../cli/shell/short_forms.ts";
import { parseLine } from "../../cli/shell/parse_line.ts";
import { splitWords } from "../../cli/shell/words.ts";
import { cpanSandbox } from "../support/cpan.ts";
import { CHECKOUT, run, type Sandbox } from "../support/sandbox.ts";
import { tempFolder } from "../support/tools.ts";

function piped({ env, dir }: Sandbox, input: string, ...args: string[]): ReturnType<typeof run> {
  const rs = [Deno.execPath(), "run", "-A", `${CHECKOUT}/cli/main.ts`, ...args];
  return run(["sh", "-c", 'input=$1; shift; printf %s "$input" | "$@"', "sh", input, ...rs], {
    env: { ...env, SHELL: "/bin/sh" },
    cwd: dir,
  });
}

Deno.test("a line is split as sh splits it, but a /regex/ keeps its backslashes", () => {
  const line = String.raw` a 'b c'"d \" \n" e\ f '' ~/x a~/ /^\w+$/ g#h # comment`;
  assert.deepEqual(splitWords(line, "/h"), ["a", 'b cd " \\n', "e f", "", "/h/x", "a~/", "/^\\w+$/", "g#h"]);
  for (const open of ["a 'b", 'a "b', "a \\"]) assert.throws(() => splitWords(open), { name: "UsageError" });
});

Deno.test("the shell's flags are defaults for the commands that take them", async () => {
  const commands = await loadPromptCommands();
  const flagsOf = (line: string): object => parseLine(line.split(" "), { root: "/r", dry: true }, commands).flags;
  assert.deepEqual(flagsOf("force notest install A"), { root: "/r", dry: true, force: true, noTest: true });
  assert.deepEqual(flagsOf("rs list --root /s"), { root: "/s" });
  assert.throws(() => flagsOf("shell"), /already/);
  assert.throws(() => flagsOf("force"), /needs a command/);
});

Deno.test("commands, flags, packages and modules are completed", async () => {
  await using box = await cpanSandbox({ "Foo-Bar-1": {}, "Foo-Baz-1": {} });
  await box.root.install("Foo::Bar", { noTest: true });
  const expected = {
    "force unin": ["uninstall "],
    "cpan rec": ["recent", "recompile"],
    "install --keep-g": ["--keep-going "],
    "list --keep-g": [],
    "uninstall F": ["Foo-Bar "],
    "tag ": ["Foo-Bar-1 "],
    "install Fo": ["Foo::Bar", "Foo::Baz"],
    "ls AU": ["AUTHOR "],
  };
  for (const [line, words] of Object.entries(expected)) {
    assert.deepEqual((await complete(line, box.root))[0], words, line);
  }
});

Deno.test("the history outlives a shell", () => {
  using temp = tempFolder();
  for (const line of ["one", "two"]) addToHistory(`${temp.path}/home/history`, line);
  assert.deepEqual(readHistory(`${temp.path}/home/history`), ["two", "one"]);
});

Deno.test("a script runs without prompts, goes on after an error, and then exits 1", async () => {
  await using box = await cpanSandbox({ "Foo-1": {}, "Bar-1": {} });
  const script = "# comment\n\nm /^f/\nmake Bar\nbogus\ninstall Foo\nlist\nq\ninstall Bar\n";
  const { code, stdout, stderr } = await piped(box, script, "shell", "--no-test");
  assert.deepEqual([code, ...stdout.split("\n")], [
    1,
    "module  Foo  1  AUTHOR/Foo-1.tar.gz",
    "Built Bar-1. The root is unchanged.",
    ...["Built Foo-1", "Installed Foo-1", "Foo-1", ""],
  ]);
  assert.match(stderr, /Unknown command "bogus"/);
  assert.doesNotMatch(stderr, /rs>/);
  assert.deepEqual(await piped(box, "list", "shell"), { code: 0, stdout: "Foo-1\n", stderr: "" });
});

Deno.test("without a terminal, look's shell reads stdin", async () => {
  await using box = await cpanSandbox({ "Foo-1": {} });
  const { code, stdout, stderr } = await piped(box, 'ls lib; echo "$PREFIX"; exit 3', "look", "Foo");
  assert.deepEqual([code, stdout], [3, `Foo.pm\n${box.root.path}\n`]);
  assert.match(stderr, /The folder stays.*Foo-1/);
});
