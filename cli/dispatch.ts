import type { Options, Root } from "../mod.ts";
import type { Report } from "./command.ts";
import { loadCommands } from "./commands.ts";
import { toOptions } from "./options.ts";
import { type Invocation, parse } from "./parse.ts";
import { Progress } from "./progress/progress.ts";
import { escapeInChunks, escapeLines, formatJson } from "./render/escape.ts";
import { Interruption } from "./signals.ts";
import type { Terminal } from "./terminal.ts";

/** The library's `openRoot`. */
export type OpenRoot = (options: Options) => Promise<Root>;

/** Runs one command line and gives its exit status. It leaves nothing behind, so it can be called again. */
export function dispatch(argv: readonly string[], terminal: Terminal, openRoot: OpenRoot): Promise<number> {
  return execute(() => readCommandLine(argv), terminal, openRoot);
}

/** Loads only the commands that the line names. Help and the hints of a usage error need them all. */
async function readCommandLine(argv: readonly string[]): Promise<Invocation> {
  try {
    return parse(argv, await loadCommands(argv));
  } catch {
    return parse(argv, await loadCommands());
  }
}

async function execute(
  read: () => Invocation | Promise<Invocation>,
  terminal: Terminal,
  openRoot: OpenRoot,
): Promise<number> {
  let interruption: Interruption | undefined;
  try {
    const invocation = await read();
    interruption = new Interruption(invocation.command.effect);
    const report = await runCommand(invocation, terminal, openRoot, interruption);
    await print(report, invocation.flags.json ?? false, terminal);
    return report.status ?? interruption.status ?? 0;
  } catch (error) {
    const { formatError, findExitStatus } = await import("./render/error.ts");
    terminal.err.write(formatError(error, terminal));
    return interruption?.status ?? findExitStatus(error);
  }
}

async function runCommand(
  { command, args, flags }: Invocation,
  terminal: Terminal,
  openRoot: OpenRoot,
  interruption: Interruption,
): Promise<Report> {
  await using resources = new AsyncDisposableStack();
  const { signal } = resources.use(interruption);
  const progress = resources.use(new Progress(terminal, signal));
  let root: Root | undefined;
  const open = async (overrides?: Options): Promise<Root> => {
    root ??= resources.use(
      await openRoot({
        ...toOptions(flags, terminal.env),
        ...overrides,
        signal,
        onEvent: (event) => progress.show(event),
        onReview: (oid, output) => progress.review(oid, output),
        onShell: (workplace) => progress.debug(workplace),
      }),
    );
    progress.options = root.options;
    return root;
  };
  const report = await command.run({
    args,
    flags,
    terminal,
    open,
    hasWarned: () => progress.hasWarned,
    enter: (workplace) => progress.enter(workplace),
    execute: (invocation) => execute(() => invocation, terminal, openRoot),
  });
  return { ...report, paged: report.paged && !root?.options.noPager };
}

async function print(report: Report, json: boolean, terminal: Terminal): Promise<void> {
  if (json && report.value !== undefined) return terminal.out.write(formatJson(report.value));
  const paged = report.paged && terminal.out.isTerminal &&
    await (await import("./pager.ts")).page(escapeInChunks(report.lines()), terminal);
  if (!paged) { for (const piece of escapeInChunks(report.lines())) terminal.out.write(piece); }
  if (report.note !== undefined) terminal.err.write(escapeLines([report.note]));
}
