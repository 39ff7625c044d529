import type { Root } from "../../mod.ts";
import type { Command, Context, Report } from "../command.ts";
import { BUILD_FLAGS, type FlagValues, HAS_CPAN, RESOLVE_FLAGS } from "../flags.ts";
import { reportInstall } from "../render/outcome.ts";
import { quoteForShell } from "../render/text.ts";
import type { Terminal } from "../terminal.ts";
import { UsageError } from "../usage_error.ts";

/** `rs install` */
export const command: Command = {
  name: "install",
  group: "Install",
  usage: "REQUEST...",
  summary: "Build and install packages with their dependencies",
  details:
    "A request is a cookbook name, a recipe file or a CPAN module. With `--deps [DIR]`, it installs what a [project](projects.md) asks for, and releases what the project no longer does.",
  count: [0, Infinity],
  flags: [
    "dry",
    "latest",
    "rebuild",
    "resume",
    "chroot",
    "queue",
    "key",
    "version",
    "force",
    "keepGoing",
    "keepBuildDeps",
    "withRecommends",
    "withSuggests",
    "deps",
    ...HAS_CPAN ? ["frozen" as const] : [],
    "withDevelop",
    "withFeature",
    ...BUILD_FLAGS,
    ...RESOLVE_FLAGS,
  ],
  examples: [
    ["install hello", "from a cookbook"],
    ["install Plack Moo@2.005005", "from CPAN, the second at an exact version"],
    ["install --deps --root local", "what the cpanfile in this folder asks for"],
    ["install ./greeter.ts --root ./out", "a recipe file, into a root of its own"],
    ["install hello --distfiles ~/sources", "from a tarball that is already there"],
  ],
  json: "outcome",
  effect: "changes",
  run,
};

async function run({ args, flags, open, terminal }: Context): Promise<Report> {
  if (!flags.deps && !flags.frozen) {
    const hint = `Usage: rs install REQUEST...${HAS_CPAN ? ", or rs install --deps [DIR]" : ""}`;
    if (flags.withDevelop || flags.withFeature) throw new UsageError("Phases and features are those of --deps", hint);
    if (args.length === 0) throw new UsageError("rs install needs REQUEST...", hint);
  }
  const root = await open();
  const outcome = await root.install(args);
  return {
    ...await reportInstall(root, outcome),
    note: outcome.dry ? undefined : await remindOfPerl5lib(root, flags, terminal),
  };
}

/** Perl does not find the root's modules until it is told where they are. */
async function remindOfPerl5lib(root: Root, flags: FlagValues, terminal: Terminal): Promise<string | undefined> {
  const [library] = await root.env().then(({ PERL5LIB }) => PERL5LIB?.split(":") ?? [], () => []);
  if (!library || terminal.env("PERL5LIB")?.split(":").includes(library)) return;
  const exists = await Deno.stat(library).then(() => true, () => false);
  // Without the flags that chose this root, `rs env` would describe another root.
  const chosen = (["profile", "root", "prefix"] as const).flatMap((key) => {
    const value = flags[key];
    return value === undefined ? [] : [`--${key}=${quoteForShell(value)}`];
  });
  const command = ["rs env", ...chosen].join(" ");
  return exists ? `To use it, set PERL5LIB=${library}, or run: eval "$(${command})"` : undefined;
}
