import type { Command } from "./command.ts";
import { findFlag, FLAG_KEYS, HAS_CPAN } from "./flags.ts";

type CommandFiles = Record<string, () => Promise<{ command: Command }>>;

const CPAN_FILES: CommandFiles = {
  "cpan smoke": () => import("./commands/cpan/smoke.ts"),
  "facts submit": () => import("./commands/cpan/facts_submit.ts"),
  "cpan readme": () => import("./commands/cpan/readme.ts"),
  "cpan perldoc": () => import("./commands/cpan/perldoc.ts"),
  "cpan ls": () => import("./commands/cpan/ls.ts"),
  "cpan recent": () => import("./commands/cpan/recent.ts"),
  "cpan recompile": () => import("./commands/cpan/recompile.ts"),
  "cpan snapshot": () => import("./commands/cpan/snapshot.ts"),
  "cpan autobundle": () => import("./commands/cpan/autobundle.ts"),
};

/** Every command's file, in the order of help. They are imported on use, so that a command loads no other's code. */
const FILES: CommandFiles = {
  install: () => import("./commands/install.ts"),
  uninstall: () => import("./commands/uninstall.ts"),
  upgrade: () => import("./commands/upgrade.ts"),
  sync: () => import("./commands/sync.ts"),
  adopt: () => import("./commands/adopt.ts"),
  compile: () => import("./commands/compile.ts"),
  diff: () => import("./commands/diff.ts"),
  patch: () => import("./commands/patch.ts"),
  remove: () => import("./commands/remove.ts"),
  list: () => import("./commands/list.ts"),
  direct: () => import("./commands/direct.ts"),
  orphan: () => import("./commands/orphan.ts"),
  outdated: () => import("./commands/outdated.ts"),
  why: () => import("./commands/why.ts"),
  tree: () => import("./commands/tree.ts"),
  which: () => import("./commands/which.ts"),
  tag: () => import("./commands/tag.ts"),
  crowded: () => import("./commands/crowded.ts"),
  verify: () => import("./commands/verify.ts"),
  log: () => import("./commands/log.ts"),
  search: () => import("./commands/search.ts"),
  info: () => import("./commands/info.ts"),
  look: () => import("./commands/look.ts"),
  fetch: () => import("./commands/fetch.ts"),
  history: () => import("./commands/history.ts"),
  undo: () => import("./commands/undo.ts"),
  clean: () => import("./commands/clean.ts"),
  test: () => import("./commands/test.ts"),
  "facts search": () => import("./commands/facts_search.ts"),
  "facts show": () => import("./commands/facts_show.ts"),
  "facts export": () => import("./commands/facts_export.ts"),
  "facts import": () => import("./commands/facts_import.ts"),
  "facts invalidate": () => import("./commands/facts_invalidate.ts"),
  export: () => import("./commands/export.ts"),
  import: () => import("./commands/import.ts"),
  "cache keygen": () => import("./commands/cache_keygen.ts"),
  "cache push": () => import("./commands/cache_push.ts"),
  worker: () => import("./commands/worker.ts"),
  "worker status": () => import("./commands/worker_status.ts"),
  env: () => import("./commands/env.ts"),
  exec: () => import("./commands/exec.ts"),
  shell: () => import("./commands/shell.ts"),
  init: () => import("./commands/init.ts"),
  "recipe new": () => import("./commands/recipe_new.ts"),
  "recipe update": () => import("./commands/recipe_update.ts"),
  "recipe check": () => import("./commands/recipe_check.ts"),
  "recipe show": () => import("./commands/recipe_show.ts"),
  "recipe list": () => import("./commands/recipe_list.ts"),
  "recipe convert": () => import("./commands/recipe_convert.ts"),
  ...HAS_CPAN && CPAN_FILES,
  help: () => import("./commands/help.ts"),
  man: () => import("./commands/man.ts"),
  completions: () => import("./commands/completions.ts"),
};

/** Loads every command, or only those whose names can be made from `words`. */
export function loadCommands(words?: readonly string[]): Promise<Command[]> {
  const wanted = Object.keys(FILES).filter((name) => !words || name.split(" ").every((word) => words.includes(word)));
  return Promise.all(wanted.map(async (name) => dropMissingFlags((await FILES[name]()).command)));
}

/** A command may list the flags of a provider that was deleted. Those go, and so do the examples that use them. */
function dropMissingFlags(command: Command): Command {
  const isMissing = (word: string): boolean => word.startsWith("--") && !findFlag(word);
  return {
    ...command,
    flags: command.flags.filter((key) => FLAG_KEYS.includes(key)),
    // What follows a program's name is not a flag of rs.
    examples: command.examples.filter(([line]) => command.effect === "program" || !line.split(" ").some(isMissing)),
  };
}
