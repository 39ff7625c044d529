import assert from "node:assert/strict";
import { loadCommands } from "../../cli/commands.ts";
import { FLAG_KEYS, FLAGS, formatFlagName, listSpellings } from "../../cli/flags.ts";
import { updateReference } from "../../cli/generate/reference.ts";
import { formatSynopsis } from "../../cli/lookup.ts";
import { parse } from "../../cli/parse.ts";
import { formatHelp } from "../../cli/render/help.ts";

const COMMANDS = await loadCommands();

const reference = Deno.readTextFileSync(new URL("../../docs/commands.md", import.meta.url));

Deno.test("the overview names every command", () => {
  const lines = formatHelp([], COMMANDS);
  for (const { name } of COMMANDS) assert.ok(lines.some((line) => line.startsWith(`  ${name} `)), name);
});

Deno.test("help fits a terminal of 80 columns, and loses no word to do so", () => {
  const words = (lines: string[]): string[] => lines.join(" ").split(/\s+/).sort();
  for (const name of [[], ...COMMANDS.map(({ name }) => name.split(" "))]) {
    const lines = formatHelp(name, COMMANDS, 80);
    assert.deepEqual(lines.filter((line) => line.length > 80 && !line.startsWith("  rs ")), []);
    assert.deepEqual(words(lines), words(formatHelp(name, COMMANDS)));
  }
});

Deno.test("every command has code, and examples that are valid uses of it", () => {
  for (const command of COMMANDS) {
    assert.equal(typeof command.run, "function");
    assert.notEqual(command.examples.length, 0, command.name);
    const help = formatHelp(command.name.split(" "), COMMANDS).join("\n");
    for (const [line] of command.examples) {
      assert.equal(parse(line.split(" "), COMMANDS).command, command, line);
      assert.ok(help.includes(`rs ${line}`), line);
    }
  }
});

Deno.test("every flag is in some command's help, and no spelling means two", () => {
  const help = COMMANDS.flatMap(({ name }) => formatHelp(name.split(" "), COMMANDS)).join("\n");
  for (const key of FLAG_KEYS) assert.match(help, new RegExp(`^  ${formatFlagName(key)}[ ,]`, "m"));
  const all = FLAG_KEYS.flatMap(listSpellings);
  assert.equal(new Set(all).size, all.length);
});

Deno.test("the reference is up to date", () => {
  assert.ok(updateReference(reference, COMMANDS) === reference, "docs/commands.md is stale: run deno task docs");
  assert.notEqual(updateReference(reference, COMMANDS.slice(1)), reference);
});

Deno.test("a command is found by the words of its own name", async () => {
  for (const command of COMMANDS) {
    assert.deepEqual(
      await loadCommands(command.name.split(" ")).then((found) => found.find(({ name }) => name === command.name)),
      command,
    );
  }
  assert.deepEqual((await loadCommands(["--root", "r", "which", "x"])).map(({ name }) => name), ["which"]);
});

Deno.test("the reference has every command and flag", () => {
  for (const command of COMMANDS) {
    assert.ok(reference.replaceAll("\\|", "|").includes(`| \`${formatSynopsis(command)}\``), command.name);
  }
  for (const key of FLAG_KEYS) {
    const { value, general } = FLAGS[key];
    const cell = listSpellings(key).map((name) => `\`${value ? `${name} ${value}` : name}\``).join(", ");
    const takers = COMMANDS.filter(({ flags }) => flags.includes(key)).map(({ name }) => name).join(", ");
    const row = general ? `| ${cell} |` : `| ${cell} | ${takers} |`;
    assert.ok(reference.replace(/ +/g, " ").includes(row), row);
  }
});
