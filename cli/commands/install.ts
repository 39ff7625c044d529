import type { Root } from "../../mod.ts";
import type { Context, Report } from "../command.ts";
import type { FlagValues } from "../flags.ts";
import { outcomeReport } from "../render/outcome.ts";
import { shellWord } from "../render/words.ts";
import type { Terminal } from "../terminal.ts";
import { UsageError } from "../usage_error.ts";

/** `rs install REQUEST...` and `rs install --deps [DIR]` */
export async function run({ args, flags, open, terminal }: Context): Promise<Report> {
  if (!flags.deps && !flags.frozen) {
    const hint = "Usage: rs install REQUEST..., or rs install --deps [DIR]";
    if (flags.withDevelop || flags.withFeature) throw new UsageError("Phases and features are those of --deps", hint);
    if (args.length === 0) throw new UsageError("rs install needs REQUEST...", hint);
  }
  const root = await open();
  const outcome = await root.install(args);
  return { ...outcomeReport(outcome), note: outcome.dry ? undefined : await reminder(root, flags, terminal) };
}

/** Perl does not find the root's modules until it is told where they are. */
async function reminder(root: Root, flags: FlagValues, terminal: Terminal): Promise<string | undefined> {
  const [library] = (await root.env()).PERL5LIB.split(":");
  if (terminal.env("PERL5LIB")?.split(":").includes(library)) return;
  const exists = await Deno.stat(library).then(() => true, () => false);
  // Without the flags that chose this root, `rs env` would speak of another.
  const chosen = (["profile", "root", "prefix"] as const).flatMap((key) => {
    const value = flags[key];
    return value === undefined ? [] : [`--${key}=${shellWord(value)}`];
  });
  const command = ["rs env", ...chosen].join(" ");
  return exists ? `To use it, set PERL5LIB=${library}, or run: eval "$(${command})"` : undefined;
}
