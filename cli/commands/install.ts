import type { Root } from "../../mod.ts";
import type { Context, Report } from "../command.ts";
import { outcomeReport } from "../render/outcome.ts";
import type { Terminal } from "../terminal.ts";

/** `rs install REQUEST...` */
export async function run({ args, open, terminal }: Context): Promise<Report> {
  const root = await open();
  const outcome = await root.install(args);
  return { ...outcomeReport(outcome), note: outcome.dry ? undefined : await reminder(root, terminal) };
}

/** Perl does not find the root's modules until it is told where they are. */
async function reminder(root: Root, terminal: Terminal): Promise<string | undefined> {
  const [library] = (await root.env()).PERL5LIB.split(":");
  if (terminal.env("PERL5LIB")?.split(":").includes(library)) return;
  const exists = await Deno.stat(library).then(() => true, () => false);
  return exists ? `To use it, set PERL5LIB=${library}, or run: eval "$(rs env)"` : undefined;
}
