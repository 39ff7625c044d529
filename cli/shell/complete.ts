import type { Root } from "../../mod.ts";
import { FLAG_KEYS, FLAGS, formatFlagName } from "../flags.ts";
import { findCommand, findSubcommands } from "../lookup.ts";
import { loadPromptCommands } from "./short_forms.ts";
import { PRAGMAS, QUIT } from "./parse_line.ts";

/** Commands that act on what is in the root. Any other that takes a name may mean something on a mirror. */
const ON_INSTALLED = ["uninstall", "upgrade", "remove", "why", "tree", "tag", "crowded", "diff", "log"];
const MAX_SHOWN = 200;

/** The words that the last one of a line could become, and that word. */
export async function complete(line: string, root: Pick<Root, "list" | "search">): Promise<[string[], string]> {
  const words = line.trimStart().split(/\s+/);
  const last = words.pop() ?? "";
  while (words[0] === "rs" || PRAGMAS.has(words[0]) || words[0] === "help") words.shift();
  const all = await listCandidates(words, last, root).catch(() => []);
  const found = [...new Set(all)].filter((word) => word.startsWith(last)).sort();
  // The last word is kept, so that the shortened list has the same common prefix as the whole one.
  const shown = found.length > MAX_SHOWN ? [...found.slice(0, MAX_SHOWN - 1), ...found.slice(-1)] : found;
  return [shown.length === 1 ? [`${shown[0]} `] : shown, last];
}

async function listCandidates(words: string[], last: string, root: Pick<Root, "list" | "search">): Promise<string[]> {
  const commands = await loadPromptCommands();
  const command = findCommand(words, commands);
  if (last.startsWith("-")) {
    return FLAG_KEYS.filter((key) => FLAGS[key].general || command?.flags.includes(key)).map(formatFlagName);
  }
  if (words.length === 0) return [...commands.map(({ name }) => name.split(" ")[0]), ...PRAGMAS.keys(), ...QUIT];
  if (!command) {
    return words.length === 1 ? findSubcommands(words[0], commands).map(({ name }) => name.split(" ")[1]) : [];
  }
  if (command.count[1] === 0) return [];
  const installed = (await root.list()).map(({ oid, name }) => command.usage.includes("OID") ? oid : name);
  if (ON_INSTALLED.includes(command.name) || last === "") return installed;
  // Tab must not wait for a download.
  const { recipes, modules = [], distributions = [], authors = [] } = await root.search(`/^${RegExp.escape(last)}/`, {
    offline: true,
    onEvent() {},
  });
  if (/^(a|(cpan )?ls)$/.test(command.name)) return authors.map(({ id }) => id);
  const dashed = command.name === "d" || last.includes("-");
  const names = [...recipes, ...dashed ? distributions : modules].map(({ name }) => name);
  // Beside Foo::Bar, the package Foo-Bar would only stop the completion at Foo.
  return [...names, ...installed.filter((name) => dashed || !names.includes(name.replaceAll("-", "::")))];
}
