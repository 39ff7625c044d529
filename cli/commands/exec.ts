import type { Command, Context, Report } from "../command.ts";

/** `rs exec` */
export const command: Command = {
  name: "exec",
  group: "Use a root",
  usage: "PROGRAM [ARG...]",
  summary: "Run a program with the root on its paths",
  count: [1, Infinity],
  flags: ["prefix", "chroot"],
  examples: [
    ["exec hello --version", "flags after the program are its own"],
    ["--root ./out exec -- bash", "a shell that uses ./out"],
  ],
  json: "`{ code }`",
  effect: "program",
  run,
};

async function run({ args, open }: Context): Promise<Report> {
  const root = await open();
  const value = await root.exec(args);
  return { value, lines: () => [], status: value.code };
}
