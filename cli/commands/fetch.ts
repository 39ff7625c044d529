import type { Command, Context, Report } from "../command.ts";
import { quoteForShell } from "../render/text.ts";

/** `rs fetch` */
export const command: Command = {
  name: "fetch",
  group: "Find",
  usage: "REQUEST...",
  summary: "Lay out sources and all that they need as a mirror",
  details: "See [A mirror for offline use](cpan.md#a-mirror-for-offline-use).",
  count: [1, Infinity],
  flags: ["output", "build", "distfiles", "noTest", "sandbox", "mirror", "refresh", "offline", "perl"],
  examples: [["fetch Plack", "into ./mirror"], ["fetch Moo hello -o /media/stick", "adding to what is there"]],
  json: "fetched",
  effect: "changes",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).fetch(args);
  const { dir, files, incomplete } = value;
  const distfiles = files.some(({ path }) => path.startsWith("distfiles/")) ? ["--distfiles", `${dir}/distfiles`] : [];
  const usage = ["rs", "install", "--offline", "--mirror", dir, ...distfiles, ...args].map(quoteForShell).join(" ");
  const doubts = incomplete.length > 0
    ? [`Something may be missing for ${incomplete.map(({ oid }) => oid).join(", ")}.`]
    : [];
  return { value, lines: () => files.map(({ path }) => path), note: [...doubts, `To use it: ${usage}`].join(" ") };
}
