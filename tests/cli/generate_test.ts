import assert from "node:assert/strict";
import type { Command } from "../../cli/command.ts";
import { loadCommands } from "../../cli/commands.ts";
import { dispatch } from "../../cli/dispatch.ts";
import { FLAG_KEYS, listSpellings } from "../../cli/flags.ts";
import { generateBash } from "../../cli/generate/bash.ts";
import { generateFish } from "../../cli/generate/fish.ts";
import { generateManPage } from "../../cli/generate/man.ts";
import { buildCompletionTree } from "../../cli/generate/completion_tree.ts";
import { generateZsh } from "../../cli/generate/zsh.ts";
import { formatSynopsis } from "../../cli/lookup.ts";
import { parse } from "../../cli/parse.ts";
import manifest from "../../package.json" with { type: "json" };
import { run, writeFiles } from "../support/sandbox.ts";
import { has, tempFolder } from "../support/tools.ts";
import { fakeTerminal } from "./fake_terminal.ts";

const COMMANDS = await loadCommands();

const ODD = `.It's "odd": a\\b $(false) \`x\` [y] ~^ é`;

/** The real table, and a family whose text is hard on quoting. */
const TABLE: Command[] = [
  ...COMMANDS,
  ...["zoo feed", "zoo walk"].map((name) => ({ ...COMMANDS[0], name, usage: "", summary: ODD })),
];

/** What is typed before a Tab, and what the line is then. */
const TYPED = [
  ["unins", "uninstall"],
  ["zo", "zoo"],
  ["zoo f", "zoo feed"],
  ["zoo feed wal", "zoo feed wal"],
  ["cache keyg", "cache keygen"],
  ["--root list -j 2 --json unins", "--root list -j 2 --json uninstall"],
  ["--root=x --mirror file:///m zoo --json w", "--root=x --mirror file:///m zoo --json walk"],
  ["install cpan:A::B --keep-g", "install cpan:A::B --keep-going"],
  ["list --keep-g", "list --keep-g"],
  ["list --jso", "list --json"],
  ["list pack", "list pack"],
  ["patch pack", "patch package.rs"],
  ["list --root fol", "list --root folder"],
  ["list --root=fol", "list --root=folder"],
  ["list --profile pack", "list --profile package.rs"],
  ["--jobs unins", "--jobs unins"],
  ["help zoo w", "help zoo walk"],
  ["completions fi", "completions fish"],
  ["exec rs-test-pro", "exec rs-test-program"],
  ["exec cat pack", "exec cat package.rs"],
  ["exec cat --jso", "exec cat --jso"],
];

const KEYS = TYPED.map(([typed]) => `rs ${typed}\t\n`).join("");
const RECORD = 'rs() { echo "$*" >> "$HOME/lines"; }';

/** Runs a shell in a home with these files, and compares the lines that it records with those expected. */
async function checkShell(argv: string[], files: Record<string, string>): Promise<void> {
  using home = tempFolder();
  const work = { "work/package.rs": "", "work/folder/": "", "bin/rs-test-program": "#!/bin/sh\n" };
  writeFiles(home.path, { ...files, ...work, lines: "" });
  const env = { HOME: home.path, PATH: `${home.path}/bin:/usr/bin:/bin`, TERM: "xterm", LC_ALL: "C.UTF-8" };
  const { stderr } = await run(argv, { env, clearEnv: true, cwd: `${home.path}/work` });
  const lines = Deno.readTextFileSync(`${home.path}/lines`).trimEnd().split("\n");
  assert.deepEqual(lines.map((line) => line.replace(/\/$/, "")), TYPED.map(([, line]) => line), stderr);
}

async function rs(...argv: string[]): Promise<{ status: number; stdout: string; stderr: string }> {
  const terminal = fakeTerminal();
  const status = await dispatch(argv, terminal, () => assert.fail("no root is needed"));
  return { status, stdout: terminal.stdout, stderr: terminal.stderr };
}

Deno.test("bash completes commands, flags and their values", { ignore: !has("bash") }, async () => {
  const rc = `${generateBash(buildCompletionTree(TABLE)).join("\n")}\n${RECORD}\n`;
  await checkShell(["sh", "-c", 'bash --rcfile "$HOME/rc" -i < "$HOME/keys"'], { rc, keys: KEYS });
});

for (const [way, setup] of [["sourced", "compinit -D -u; . ~/fn/_rs"], ["in fpath", "fpath+=~/fn; compinit -D -u"]]) {
  Deno.test(`zsh completes commands, flags and their values, ${way}`, { ignore: !has("zsh") }, async () => {
    // Each line waits for its prompt: what is typed ahead goes through the terminal's own line editing.
    const driver = `zmodload zsh/zpty; zpty shell zsh -d -i
      while IFS= read -r line; do zpty -r shell seen '*READY*'; zpty -w shell "$line"; done < ~/keys
      zpty -r shell seen '*READY*'; zpty -d shell`;
    await checkShell(["timeout", "60", "zsh", "-f", "-c", driver], {
      "fn/_rs": generateZsh(buildCompletionTree(TABLE)).join("\n"),
      ".zshrc":
        `autoload compinit; ${setup}; ${RECORD}; PS1=; zle-line-init() { print -n READY }; zle -N zle-line-init`,
      keys: KEYS,
    });
  });
}

Deno.test("fish completes commands, flags and their values", { ignore: !has("fish") }, async () => {
  // Fish also offers loose matches, of which a Tab takes none while there is a plain one.
  const driver = `source ~/rs.fish
    while read -l line
      set -l last (string split -r -m1 ' ' -- " $line")[2]
      set -l found (complete -C "rs $line" | string split -f1 \\t | string match -- "$last*")
      test (count $found) = 1; or set found $last
      echo (string sub -l (math (string length -- $line) - (string length -- $last)) -- $line)$found
    end < ~/typed > ~/lines`;
  await checkShell(["fish", "-c", driver], {
    "rs.fish": generateFish(buildCompletionTree(TABLE)).join("\n"),
    typed: TYPED.map(([typed]) => `${typed}\n`).join(""),
  });
});

Deno.test("man shows every command, example and flag as typed, with no warning", { ignore: !has("man") }, async () => {
  using temp = tempFolder();
  writeFiles(temp.path, { "rs.1": `${generateManPage(TABLE, "1.2.3").join("\n")}\n` });
  const { code, stdout, stderr } = await run(["man", "--warnings=w", "-l", `${temp.path}/rs.1`], {
    env: { MANWIDTH: "80", LC_ALL: "C.UTF-8" },
  });
  assert.deepEqual([code, stderr], [0, ""]);
  const page = stdout.replace(/\s+/g, " ");
  const examples = TABLE.flatMap(({ examples }) => examples.map(([line]) => `rs ${line}`));
  for (
    const text of [...TABLE.map(formatSynopsis), ...examples, ...FLAG_KEYS.flatMap(listSpellings), ODD, "rs 1.2.3"]
  ) {
    assert.ok(page.includes(text), text);
  }
});

Deno.test("rs completions and rs man print what the tables give", async () => {
  assert.equal((await rs("completions", "zsh")).stdout, `${generateZsh(buildCompletionTree(COMMANDS)).join("\n")}\n`);
  assert.equal((await rs("man")).stdout, `${generateManPage(COMMANDS, manifest.version).join("\n")}\n`);
  const { status, stderr } = await rs("completions", "csh");
  assert.equal(status, 2);
  assert.match(stderr, /bash, zsh, fish/);
});

Deno.test("a bare --version prints the version that package.json states", async () => {
  assert.deepEqual(await rs("--version"), { status: 0, stdout: `rs ${manifest.version}\n`, stderr: "" });
  assert.deepEqual(JSON.parse((await rs("--root", "x", "--version", "--json")).stdout), { version: manifest.version });
});

Deno.test("--version with a value or a command keeps its meaning", () => {
  for (const line of ["--version 1.2 install Moo", "install Moo --version=1.2", "install --version 1.2 Moo"]) {
    const { command, flags } = parse(line.split(" "), COMMANDS);
    assert.deepEqual([command.name, flags], ["install", { version: "1.2" }]);
  }
  for (const line of ["install Moo --version", "--version --json install Moo", "--root --version x"]) {
    assert.throws(() => parse(line.split(" "), COMMANDS), /needs a value/);
  }
  assert.deepEqual(parse(["exec", "perl", "--version"], COMMANDS).args, ["perl", "--version"]);
});
