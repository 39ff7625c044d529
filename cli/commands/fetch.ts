import type { Context, Report } from "../command.ts";
import { shellWord } from "../render/words.ts";

/** `rs fetch REQUEST...` */
export async function run({ args, open }: Context): Promise<Report> {
  const value = await (await open()).fetch(args);
  const { dir, files, incomplete } = value;
  const distfiles = files.some(({ path }) => path.startsWith("distfiles/")) ? ["--distfiles", `${dir}/distfiles`] : [];
  const usage = ["rs", "install", "--offline", "--mirror", dir, ...distfiles, ...args].map(shellWord).join(" ");
  const doubts = incomplete.length > 0
    ? [`Something may be missing for ${incomplete.map(({ oid }) => oid).join(", ")}.`]
    : [];
  return { value, lines: () => files.map(({ path }) => path), note: [...doubts, `To use it: ${usage}`].join(" ") };
}
