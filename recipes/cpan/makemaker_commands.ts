import { realPath } from "../../core/layout.ts";
import type { Perl } from "./perl.ts";

/** What one or a few of MakeMaker's own commands do. Paths are as the Makefile gives them. */
export type Action =
  /** Makes a folder of `blib`, with the `.exists` file that marks it as made. */
  | { kind: "folder"; path: string }
  /** Copies a module or data file into `blib`, unless the same bytes are there. */
  | { kind: "copy"; from: string; to: string }
  /** Marks those copies as made, by touching `pm_to_blib`. */
  | { kind: "stamp" }
  /** Copies a program into `blib`, and adapts its `#!` line. */
  | { kind: "script"; from: string; to: string }
  /** Copies a file into `blib` unless it is empty, as a `.bs` file nearly always is. */
  | { kind: "bootstrap"; from: string; to: string }
  /** Copies folders of `blib` to their destinations. */
  | { kind: "install"; folders: [string, string][] }
  /** Any other command. Nothing after it is looked at. */
  | { kind: "unknown" };

const COPY = /^pm_to_blib\(\{@ARGV\}, 'blib\/[\w/]+'(, q\[\], '755')?\)$/;
const INSTALL = "install([ from_to => {@ARGV}, verbose => '0', uninstall_shadows => '0', dir_mode => '755' ]);";
/** Stands for the build's perl, under whatever name. No word of a command can hold a NUL. */
const PERL = "\0perl";

/** Recognises the commands that stock MakeMaker writes, word for word. Those that change no file are left out. */
export function recognizeCommands(commands: string[][], perl: Perl): Action[] {
  const real = realPath(perl.path);
  const isPerl = new Map<string, boolean>();
  const pending = commands.map(([program = "", ...args]) => [
    isPerl.getOrInsertComputed(program, () => program.startsWith("/") && realPath(program) === real) ? PERL : program,
    ...args,
  ]);
  const actions: Action[] = [];
  while (pending.length > 0) {
    const next = takeActions(pending);
    if (!next) return [...actions, { kind: "unknown" }];
    for (const action of next) actions.push(action);
  }
  return actions;
}

/** Takes the next command, or the next few that belong together, off a list. */
function takeActions(pending: string[][]): Action[] | undefined {
  const take = (...expected: string[][]): boolean =>
    JSON.stringify(pending.slice(0, expected.length)) === JSON.stringify(expected) &&
    pending.splice(0, expected.length).length > 0;
  const call = (
    module: string,
    code: string,
    ...args: string[]
  ): string[] => [PERL, `-MExtUtils::${module}`, "-e", code, "--", ...args];
  const [first, second = []] = pending;
  const last = first.at(-1)!;

  if (
    take(["true"]) || take(["echo", ...first.slice(1)]) ||
    take(["umask", "02"]) || take(["umask", "022"]) || take(call("Command::MM", "warn_if_old_packlist", last))
  ) return [];
  if (take(["touch", "pm_to_blib"])) return [{ kind: "stamp" }];
  if (take(call("Command", "mkpath", last), ["chmod", "755", last], ["touch", `${last}/.exists`])) {
    return /^blib(\/\w[\w-]*)+$/.test(last) ? [{ kind: "folder", path: last }] : undefined;
  }
  const fixin = call("MY", "MY->fixin(shift)", last);
  if (take(["rm", "-f", last], ["cp", second[1], last], fixin, ["chmod", "755", last])) {
    return [{ kind: "script", from: second[1], to: last }];
  }
  if (take(["rm", "-rf", last], call("Command::MM", "cp_nonempty", second[5], last, "644"))) {
    return [{ kind: "bootstrap", from: second[5], to: last }];
  }

  const [code = "", args] = [first[3], first.slice(5)];
  if (args.length % 2 !== 0 || !take(call("Install", code, ...args))) return;
  const pairs = args.flatMap((from, at): [string, string][] => at % 2 === 0 ? [[from, args[at + 1]]] : []);
  if (COPY.test(code)) return pairs.map(([from, to]) => ({ kind: "copy", from, to }));
  if (code === INSTALL) return [{ kind: "install", folders: pairs }];
}
