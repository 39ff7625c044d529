import type { Matches } from "../../mod.ts";
import type { Command, Context, Report, Run } from "../command.ts";
import { COMMANDS } from "../commands.ts";
import { run as info } from "../commands/info.ts";
import { matchReport } from "../commands/search.ts";
import { helpLines } from "../render/help.ts";

/** CPAN.pm's commands that rs has under no such name, and a help that tells of them. */
export const SHORT_FORMS: Command[] = [
  form("m", "NAME|/REGEX/", "Show a module, or search the modules", 1, lookUp("modules")),
  form("d", "NAME|/REGEX/", "Show a distribution, or search the distributions", 1, lookUp("distributions")),
  form("a", "NAME|/REGEX/", "Show an author, or search the authors", 1, lookUp("authors")),
  form("i", "NAME|/REGEX/", "Show or search anything", 1, lookUp()),
  form("get", "NAME...", "Download and unpack sources, and print where they are", Infinity, get),
  form("make", "NAME...", "Build without changing the root", Infinity, make),
  { ...form("help", "[COMMAND]", "Show the commands, or one command's flags", 2, help), count: [0, 2] },
];

function form(name: string, usage: string, summary: string, most: number, run: Run): Command {
  const examples: Command["examples"] = usage.includes("REGEX")
    ? [[`${name} /^Try/`, "all that match, in any case"]]
    : [[`${name} ${name === "help" ? "install" : "Try::Tiny"}`, "for one of them"]];
  const load = (): Promise<{ run: Run }> => Promise.resolve({ run });
  return {
    name,
    group: "At this prompt",
    usage,
    summary,
    count: [1, most],
    flags: [],
    examples,
    effect: "changes",
    load,
  };
}

function lookUp(kind?: keyof Matches): Run {
  return async (context) => {
    const [text] = context.args;
    if (!/^\/.+\/$/.test(text)) return await info(context);
    const matches = await (await context.open()).search(text);
    return matchReport(kind ? { [kind]: matches[kind] } : matches, text);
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

function help({ args }: Context): Report {
  const commands = [...COMMANDS, ...SHORT_FORMS.filter(({ name }) => !COMMANDS.some((it) => it.name === name))];
  const more = [
    "",
    "Here rs and cpan can be left out. r is outdated, force and notest go before a command, and q ends the shell.",
  ];
  return { lines: () => [...helpLines(args, commands), ...args.length === 0 ? more : []] };
}
