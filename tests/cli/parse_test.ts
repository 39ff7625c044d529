import assert from "node:assert/strict";
import type { Command } from "../../cli/command.ts";
import { loadCommands } from "../../cli/commands.ts";
import { toOptions } from "../../cli/options.ts";
import { parse } from "../../cli/parse.ts";
import { formatHelp } from "../../cli/render/help.ts";
import { tempFolder } from "../support/tools.ts";

const COMMANDS = await loadCommands();

function read(line: string, commands: Command[] = COMMANDS): unknown[] {
  const { command, args, flags } = parse(line.split(" ").filter(Boolean), commands);
  return [command.name, args, flags];
}

Deno.test("flags go before or after the command, in either form", () => {
  for (const line of ["--root r -j 2 install a", "install --root=r a -j2", "--jobs=2 install a --root r"]) {
    assert.deepEqual(read(line), ["install", ["a"], { root: "r", jobs: 2 }]);
  }
});

Deno.test("a repeatable flag adds up, and of others the last wins", () => {
  assert.deepEqual(read("patch p --subtree a --subtree=b=c --root x --root y")[2], {
    subtree: ["a", "b=c"],
    root: "y",
  });
});

Deno.test("a switch takes aliases and =false, and never the next word", () => {
  assert.deepEqual(read("install --notest true --strip=false"), ["install", ["true"], { noTest: true, strip: false }]);
});

Deno.test("-- ends the flags", () => {
  assert.deepEqual(read("remove --soft -- --dry -h"), ["remove", ["--dry", "-h"], { soft: true }]);
});

Deno.test("all that follows the program's name belongs to the program", () => {
  assert.deepEqual(read("exec --root r ls --help -- -x"), ["exec", ["ls", "--help", "--", "-x"], { root: "r" }]);
  assert.deepEqual(read("exec -- ls -l"), ["exec", ["ls", "-l"], {}]);
});

Deno.test("no command, or --help anywhere, means help", () => {
  assert.deepEqual(read(""), ["help", [], {}]);
  for (const line of ["help tag", "tag --help", "-h tag a b c --soft"]) {
    assert.deepEqual(read(line), ["help", ["tag"], {}]);
  }
});

Deno.test("a general setting is harmless on any command", () => {
  assert.deepEqual(read("list --no-test -j 3")[2], { noTest: true, jobs: 3 });
});

Deno.test("wrong usage is refused with its reason", () => {
  const cases: [string, RegExp][] = [
    ["uninstall a --soft", /uninstall does not take --soft/],
    ["remove a --subtree b", /remove does not take --subtree/],
    ["--dry exec ls", /exec does not take --dry/],
    ["list --root", /--root needs a value/],
    ["list --root=", /--root needs a value/],
    ["remove a --root --dry", /--root needs a value/],
    ["list -j0", /whole number/],
    ["list -j 1e3", /whole number/],
    ["remove a --dry=no", /true or false/],
    ["list -help", /Unknown flag -help/],
    ["list --constructor", /Unknown flag/],
    ["tag", /tag needs OID/],
    ["tag a b", /Too many arguments for rs tag: "b"/],
  ];
  for (const [line, message] of cases) assert.throws(() => read(line), { name: "UsageError", message }, line);
});

Deno.test("a slip is answered with what was probably meant", () => {
  const slips = {
    instal: "rs install",
    isntall: "rs install",
    unistall: "rs uninstall",
    lsit: "rs list",
    wich: "rs which",
    inst: "rs install",
    update: "rs upgrade",
    "--recommends": "--with-recommends",
    orphans: "rs orphan",
    "--dry-run": "--dry",
    "--noPager": "--no-pager",
    "--prefxi=/usr": "--prefix",
    "-root": "--root",
  };
  for (const [slip, meant] of Object.entries(slips)) {
    assert.throws(() => read(slip), { hint: `Did you mean ${meant}?` });
  }
  assert.throws(() => read("frobnicate"), { hint: "rs help lists the commands." });
});

Deno.test("a command may have two words", () => {
  const table = [...COMMANDS, ...["kettle boil", "kettle drain"].map((name) => ({ ...COMMANDS[0], name }))];
  assert.deepEqual(read("kettle --dry boil a", table), ["kettle boil", ["a"], { dry: true }]);
  assert.deepEqual(read("kettle boil a -h", table), ["help", ["kettle", "boil"], {}]);
  assert.throws(() => read("kettle", table), { hint: "Choose one of: boil, drain." });
  assert.throws(() => read("kettle drian", table), { hint: "Did you mean rs kettle drain?" });
  assert.throws(() => read("boil", table), { hint: "Did you mean rs kettle boil?" });
  assert.match(formatHelp(["kettle"], table).join("\n"), /kettle boil.*\n.*kettle drain/);
});

Deno.test("a flag wins over the environment, and that over the default profile", () => {
  using home = tempFolder();
  const env = (more: Record<string, string> = {}) => (name: string) => name === "HOME" ? home.path : more[name];
  assert.deepEqual(toOptions({ json: true }, env({ RS_ROOT: "", RS_PROFILE: "" })), {});
  Deno.writeTextFileSync(`${home.path}/.rs.profile.ts`, "");
  assert.deepEqual(toOptions({}, env()), { profile: `${home.path}/.rs.profile.ts` });
  const set = env({ RS_ROOT: "/e", RS_PROFILE: "/e.ts" });
  assert.deepEqual(toOptions({}, set), { root: "/e", profile: "/e.ts" });
  assert.deepEqual(toOptions({ root: "/f", profile: "/f.ts" }, set), { root: "/f", profile: "/f.ts" });
});

Deno.test("a leading tilde is the home folder, in paths only", () => {
  using home = tempFolder();
  assert.deepEqual(
    toOptions({ root: "~/r", build: ["~", "~x"], branch: "~/b" }, (name) => name === "HOME" ? home.path : undefined),
    { root: `${home.path}/r`, build: [home.path, "~x"], branch: "~/b" },
  );
});
