import type { Options, Root } from "../mod.ts";
import type { Report } from "./command.ts";
import { toOptions } from "./options.ts";
import { type Invocation, parse } from "./parse.ts";
import { Progress } from "./progress/progress.ts";
import { visibleJson, visibleLines, visiblePieces } from "./render/visible.ts";
import { Interruption } from "./signals.ts";
import type { Terminal } from "./terminal.ts";

/** The library's `openRoot`. */
export type OpenRoot = (options: Options) => Promise<Root>;

/** Runs one command line and gives its exit status. It leaves nothing behind, so it can be called again. */
export function dispatch(argv: readonly string[], terminal: Terminal, openRoot: OpenRoot): Promise<number> {
  return execute(() => parse(argv), terminal, openRoot);
}

async function execute(understand: () => Invocation, terminal: Terminal, openRoot: OpenRoot): Promise<number> {
  let interruption: Interruption | undefined;
  try {
    const invocation = understand();
    interruption = new Interruption(invocation.command.effect);
    const report = await perform(invocation, terminal, openRoot, interruption);
    await print(report, invocation.flags.json ?? false, terminal);
    return report.status ?? interruption.status ?? 0;
  } catch (error) {
    const { errorText, statusOf } = await import("./render/error.ts");
    terminal.err.write(errorText(error, terminal));
    return interruption?.status ?? statusOf(error);
  }
}

async function perform(
  { command, args, flags }: Invocation,
  terminal: Terminal,
  openRoot: OpenRoot,
  interruption: Interruption,
): Promise<Report> {
  await using held = new AsyncDisposableStack();
  const { signal } = held.use(interruption);
  const progress = held.use(new Progress(terminal, signal));
  let root: Root | undefined;
  const open = async (over?: Options): Promise<Root> => {
    root ??= held.use(
      await openRoot({
        ...toOptions(flags, terminal.env),
        ...over,
        signal,
        onEvent: (event) => progress.show(event),
        onReview: (oid, output) => progress.review(oid, output),
        onShell: (workplace) => progress.debug(workplace),
      }),
    );
    progress.options = root.options;
    return root;
  };
  const { run } = await command.load();
  const report = await run({
    args,
    flags,
    terminal,
    open,
    enter: (workplace) => progress.enter(workplace),
    execute: (invocation) => execute(() => invocation, terminal, openRoot),
  });
  return { ...report, paged: report.paged && !root?.options.noPager };
}

async function print(report: Report, json: boolean, terminal: Terminal): Promise<void> {
  if (json && report.value !== undefined) return terminal.out.write(visibleJson(report.value));
  const paged = report.paged && terminal.out.isTerminal &&
    await (await import("./pager.ts")).page(visiblePieces(report.lines()), terminal);
  if (!paged) { for (const piece of visiblePieces(report.lines())) terminal.out.write(piece); }
  if (report.note !== undefined) terminal.err.write(visibleLines([report.note]));
}
