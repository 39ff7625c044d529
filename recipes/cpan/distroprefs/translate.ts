import type { LoadedEntry } from "../../../core/dsl/loaded_recipe.ts";
import type { Answer, Answers } from "../../../core/dsl/types.ts";
import { quote } from "../../../core/process/quote.ts";
import type { Cpan } from "../cpan.ts";
import type { Instructions } from "./document.ts";
import { patchesOf } from "./patches.ts";
import type { Preference } from "./preferences.ts";
import type { Settings } from "./steer.ts";

const STEPS = [["pl", "configure"], ["make", "make"], ["install", "makeInstall"], ["test", "test"]] as const;
const INSTALLERS = new Map([["MB", "Build.PL"], ["EUMM", "Makefile.PL"]]);

/**
 * Lays a cookbook's entry over a preference. What no recipe key can say goes into the settings, which are absent if
 * the preference changes nothing.
 */
export async function translate(
  cpan: Cpan,
  preference: Preference,
  cookbook: LoadedEntry,
): Promise<{ entry: LoadedEntry; settings?: Settings }> {
  const { label, unknown, depends, features, cpanconfig } = preference;
  for (const key of unknown) cpan.warn(`${label}: the unknown key "${key}" is ignored`);
  const entry = { ...cookbook };
  const settings: Settings = {};
  for (const [key, step] of STEPS) {
    const { commandline, args, env, ...dialogue } = preference[key] ?? {};
    const variables = Object.entries(env ?? {}).filter(([name]) => cookbook.env?.[name] === undefined);
    if (variables.length > 0) (settings.env ??= {})[step] = Object.fromEntries(variables.sort());
    const answers = cookbook.answers?.[step] ? undefined : await answersOf(cpan, dialogue, `${label}: ${key}`);
    if (answers) entry.answers = { ...entry.answers, [step]: answers };
    if (cookbook[step] !== undefined) continue;
    // A recipe's script would stop at its first failure, and this must not.
    if (commandline) entry[step] = `PERL=${quote(cpan.perl.path)} sh -c ${quote(commandline)}`;
    else if (args?.length) (settings.args ??= {})[step] = args.map(shellWord).join(" ");
  }
  if (preference.patches?.length && !cookbook.patches) entry.patches = await patchesOf(cpan, preference);
  if (depends) {
    settings.prereqs = {
      configure: { requires: depends.configure_requires },
      build: { requires: depends.build_requires },
      test: { requires: depends.test_requires },
      runtime: { requires: depends.requires },
    };
  }
  if (features?.length) settings.features = features;
  if (cpanconfig?.make) settings.make = shellWord(cpanconfig.make);
  if (cpanconfig?.make_install_make_command) settings.installMake = cpanconfig.make_install_make_command;
  const installer = INSTALLERS.get(cpanconfig?.prefer_installer?.toUpperCase() ?? "");
  if (installer) settings.installer = installer;
  const changes = Object.keys(settings).length > 0 || JSON.stringify(entry) !== JSON.stringify(cookbook);
  return { entry, settings: changes ? settings : undefined };
}

/** An argument is text for the shell, but a space alone does not split it. */
function shellWord(arg: string): string {
  return /\s/.test(arg) && !/["']/.test(arg) ? `"${arg}"` : arg;
}

async function answersOf(cpan: Cpan, { expect, eexpect }: Instructions, where: string): Promise<Answers | undefined> {
  const { talk: texts, mode, reuse, timeout } = expect?.length ? { talk: expect } : eexpect ?? {};
  if (!texts?.length) return;
  const written = texts.filter((_, index) => index % 2 === 0);
  const questions = await (await cpan.preferences())!.matcher.questions(written);
  const talk = questions.map((question, index): Answer => {
    if (question !== null) return [question, texts[2 * index + 1] ?? ""];
    cpan.warn(`${where}: the question ${written[index]} is a bad pattern, so it is taken as plain text`);
    return [written[index].replace(/[ -/:-@[-^`{-~]/g, "\\$&"), texts[2 * index + 1] ?? ""];
  });
  const anyOrder = mode === "anyorder";
  return { talk, anyOrder, reuse, timeout: timeout || (anyOrder ? 5 : 15) };
}
