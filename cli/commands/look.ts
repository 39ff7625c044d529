import type { Command, Context, Report } from "../command.ts";

/** `rs look` */
export const command: Command = {
  name: "look",
  group: "Find",
  usage: "NAME",
  summary: "Open a shell in a source, with its build's environment",
  details: "See [A shell in a build](#a-shell-in-a-build).",
  count: [1, 1],
  flags: ["build", "distfiles", "compileIn", "mirror", "refresh", "offline", "perl"],
  examples: [
    ["look hello", "unpacked and patched"],
    ["look hello --json", "only print the folder and the environment"],
  ],
  json: "`{ oid, dir, env }`",
  effect: "changes",
  run,
};

async function run({ args: [name], flags, open, enter }: Context): Promise<Report> {
  const value = await (await open()).look(name);
  const status = flags.json ? 0 : await enter(value);
  return { value, lines: () => [], status, note: `The folder stays until rs clean: ${value.dir}` };
}
