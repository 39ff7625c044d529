import type { Options, Root, Workplace } from "../mod.ts";
import type { FlagKey, FlagValues } from "./flags.ts";
import type { Invocation } from "./parse.ts";
import type { Terminal } from "./terminal.ts";

/** A command: its description, from which parsing, help, completions and the reference follow, and its code. */
export interface Command {
  /** One word, or two with a space between. */
  name: string;
  /** Its heading in the overview. */
  group: string;
  /** Its arguments, as help shows them. */
  usage: string;
  summary: string;
  /** More sentences for docs/commands.md, in Markdown. */
  details?: string;
  /** The least and the most arguments. */
  count: [number, number];
  /** The flags that its help lists. It also accepts the general flags, and refuses all others. */
  flags: FlagKey[];
  /** Command lines without the leading `rs`, each with what it does. */
  examples: [line: string, meaning: string][];
  /** The shape of what `--json` prints, for docs/commands.md. */
  json?: string;
  /**
   * `changes`: a signal cancels it, so that it can roll back. `program`: its arguments are another program's command
   * line, and that program gets the terminal's signals. `reads`: a signal simply ends it.
   */
  effect: "reads" | "changes" | "program";
  run: Run;
}

/** What a command works with. */
export interface Context {
  args: string[];
  flags: FlagValues;
  terminal: Terminal;
  /** Opens the root once, with the flags, the progress display and the abort signal. `overrides` win over the flags. */
  open(overrides?: Options): Promise<Root>;
  /** Whether a warning has been shown. */
  hasWarned(): boolean;
  /** Gives the terminal to the user's shell in a build's folder, and returns its exit status. */
  enter(workplace: Workplace): Promise<number>;
  /** Runs another command, prints its result or its error, and returns its exit status. */
  execute(invocation: Invocation): Promise<number>;
}

/** A command's result. It is printed once the root is closed, so that a pager holds nothing open. */
export interface Report {
  /** What `--json` prints. Without it, the flag changes nothing. */
  value?: unknown;
  /** What stdout gets otherwise. Control characters are escaped when it is printed. */
  lines(): Iterable<string>;
  /** A remark for stderr, left out with `--json`. */
  note?: string;
  /** Whether a terminal gets it through the pager. */
  paged?: boolean;
  /** The exit status. Default: 0. */
  status?: number;
}

/** The code of a command. */
export type Run = (context: Context) => Report | Promise<Report>;
