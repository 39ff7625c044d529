import type { Matches } from "../../mod.ts";
import type { Command, Context, Report, Run } from "../command.ts";
import { loadCommands } from "../commands.ts";
import { command as info } from "../commands/info.ts";
import { reportMatches } from "../commands/search.ts";
import { HAS_CPAN } from "../flags.ts";
import { formatHelp } from "../render/help.ts";

const CPAN_FORMS: Command[] = [
  defineForm("m", "NAME|/REGEX/", "Show a module, or search the modules", 1, lookUp("modules")),
  defineForm("d", "NAME|/REGEX/", "Show a distribution, or search the distributions", 1, lookUp("distributions")),
  defineForm("a", "NAME|/REGEX/", "Show an author, or search the authors", 1, lookUp("authors")),
];

/** The commands of CPAN.pm's shell that rs has only at the prompt, and a help that lists them too. */
const SHORT_FORMS: Command[] = [
  ...HAS_CPAN ? CPAN_FORMS : [],
  defineForm("i", "NAME|/REGEX/", "Show or search anything", 1, lookUp()),
  defineForm("get", "NAME...", "Download and unpack sources, and print where they are", Infinity, get),
  defineForm("make", "NAME...", "Build without changing the root", Infinity, make),
  { ...defineForm("help", "[COMMAND]", "Show the commands, or one command's flags", 2, help), count: [0, 2] },
];

/** Loads the commands of the prompt. `cpan X` is also plain `X` there, as it is in CPAN.pm. */
export async function loadPromptCommands(): Promise<Command[]> {
  const commands = await loadCommands();
  return [
    ...commands.filter(({ name }) => name !== "help"),
    ...SHORT_FORMS,
    ...commands.filter(({ name }) => name.startsWith("cpan ")).map((it) => ({
      ...it,
      name: it.name.slice("cpan ".length),
    })),
  ];
}

function defineForm(name: string, usage: string, summary: string, most: number, run: Run): Command {
  const examples: Command["examples"] = usage.includes("REGEX")
    ? [[`${name} /^Try/`, "all that match, in any case"]]
    : [[`${name} ${name === "help" ? "install" : "Try::Tiny"}`, "for one of them"]];
  return {
    name,
    group: "At this prompt",
    usage,
    summary,
    count: [1, most],
    flags: [],
    examples,
    effect: "changes",
    run,
  };
}

function lookUp(kind?: keyof Matches): Run {
  return async (context) => {
    const [text] = context.args;
    if (!/^\/.+\/$/.test(text)) return await info.run(context);
    const matches = await (await context.open()).search(text);
    return reportMatches(kind ? { [kind]: matches[kind] } : matches, text);
  };
}

async function get({ args, open }: Context): Promise<Report> {
  const root = await open();
  const value: string[] = [];
  for (const name of args) value.push((await root.look(name)).dir);
  return { value, lines: () => value };
}

/** Installs into a root that is then thrown away. What was built stays in the cache. */
async function make({ args, open }: Context): Promise<Report> {
  const top = await Deno.makeTempDir({ prefix: "rs-" });
  try {
    // With --compile-as, another user has to reach the dependencies.
    await Deno.chmod(top, 0o755);
    const root = await open({
      root: top,
      prefix: top,
      db: `${top}/.rs/ledger.db`,
      pool: `${top}/.rs/pool`,
      noTest: true,
    });
    const value = await root.install(args);
    const done = value.dry ? "Would build" : "Built";
    return { value, lines: () => [`${done} ${value.installed.join(", ") || "nothing"}. The root is unchanged.`] };
  } finally {
    await Deno.remove(top, { recursive: true });
  }
}

async function help({ args }: Context): Promise<Report> {
  const commands = [...await loadCommands(), ...SHORT_FORMS.filter(({ name }) => name !== "help")];
  const more = [
    "",
    "Here rs and cpan can be left out. r is outdated, force and notest go before a command, and q ends the shell.",
  ];
  return { lines: () => [...formatHelp(args, commands), ...args.length === 0 ? more : []] };
}
