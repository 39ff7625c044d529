import { destdirArgs, type StyleContext } from "../../core/dsl/styles/style.ts";
import { RsError } from "../../core/error.ts";
import { disk } from "../../core/fs/disk.ts";
import { readBytes } from "../../core/fs/files.ts";
import { decodeName } from "../../core/fs/names.ts";
import { findPlainGoal } from "./makefile_syntax.ts";

/** What a plain `make` makes. */
export const DEFAULT_GOAL = "makemakerdflt";
/** The names that make looks for. */
const MAKEFILES = ["GNUmakefile", "makefile", "Makefile"];
/** A piece of shell text that needs no expansion: a gap, the end of a command, or a part of a word. */
const PIECE = /([ \t]|\\\n)|([;\n])|([\w./+,:=@%-]+)|'([^']*)'|"([^"$`\\]*)"|\\(')/gy;

/**
 * The commands, as words, that make would run for some goals in a MakeMaker folder.
 * Undefined if they cannot be known without running them. From one that needs a shell for more than its quoting, or at
 * which the dry run fails, the rest is one command of no words.
 */
export async function listMakeCommands(step: StyleContext, ...goals: string[]): Promise<string[][] | undefined> {
  const { buildEnv, dir } = step;
  const makefiles = disk.list(`${dir}/`).filter(({ name }) => MAKEFILES.includes(name));
  if (makefiles.length !== 1 || makefiles[0].name !== "Makefile" || makefiles[0].kind !== "file") return;
  if (buildEnv.env.MAKEFILES) return;
  if (findPlainGoal(decodeName(readBytes(`${dir}/Makefile`)), buildEnv.env) !== DEFAULT_GOAL) return;
  // Even a dry run starts a line that calls make, and remakes the Makefile. With this shell, those only fail.
  // A make other than GNU's, which might not heed that, refuses the long options.
  const argv = ["make", "--dry-run", "--silent", "SHELL=false", ...destdirArgs(step), ...goals];
  try {
    const { code, stdout } = await buildEnv.capture(argv, { cwd: dir, quiet: true, trace: "nothing" });
    return splitCommands(stdout, code === 0);
  } catch (error) {
    // The real run will say that there is no make.
    if (!(error instanceof RsError && error.code === "missing-tool")) throw error;
  }
}

function splitCommands(script: string, isWhole: boolean): string[][] {
  const commands: string[][] = [[]];
  let inWord = false;
  let length = 0;
  for (const [piece, gap, end, bare, single, double, escaped] of script.matchAll(PIECE)) {
    length += piece.length;
    const words = commands.at(-1)!;
    // The shell joins what is on both sides of an escaped line break.
    if (gap) inWord &&= gap === "\\\n";
    else if (end) {
      commands.push([]);
      inWord = false;
    } else {
      words.push((inWord ? words.pop() : "") + (bare ?? single ?? double ?? escaped));
      inWord = true;
    }
  }
  const isKnown = isWhole && length === script.length;
  return [...commands.slice(0, isKnown ? undefined : -1).filter((words) => words.length > 0), ...isKnown ? [] : [[]]];
}
