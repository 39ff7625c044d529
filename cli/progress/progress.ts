import type { Options, RsEvent, Workplace } from "../../mod.ts";
import { createPaint, type Paint } from "../render/colour.ts";
import { escapeControls, splitLines } from "../render/escape.ts";
import { formatDuration } from "../render/text.ts";
import { canDraw, type Terminal } from "../terminal.ts";
import { type Build, drawFrame } from "./frame.ts";
import { Screen } from "./screen.ts";

/** A line of output that grows this long is printed without waiting for its newline, which bounds memory. */
const LONGEST_LINE = 16_384;

/** Shows a command's events on stderr: live on a terminal, else as plain lines. */
export class Progress implements AsyncDisposable {
  hasWarned = false;
  /** Set once the root is open, since the profile may set these. */
  options: Pick<Options, "verbose" | "noPager"> = {};
  readonly #terminal: Terminal;
  readonly #signal: AbortSignal;
  readonly #screen: Screen;
  readonly #paint: Paint;
  readonly #builds = new Map<string, Build>();
  /** Each build's output since its last newline. */
  readonly #partialLines = new Map<string, string>();
  readonly #finished = new AbortController();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(terminal: Terminal, signal: AbortSignal) {
    this.#terminal = terminal;
    this.#signal = signal;
    this.#screen = new Screen(terminal);
    this.#paint = createPaint(terminal);
  }

  /** Shows one event. */
  show(event: RsEvent): void {
    switch (event.type) {
      case "locked":
        return this.#print(`Waiting for process ${event.pid} (${event.command}), which is changing this root`);
      case "download":
        return this.#print(`Downloading ${event.url.replace(/^(\w+:\/\/)[^/?#]*@/, "$1")}`);
      case "rebuild":
        return this.#print(`Building ${event.oid} again, because ${event.reason}`);
      case "warning":
        this.hasWarned = true;
        return this.#warn(splitLines(event.message));
      case "step":
        return this.#enterStep(event.oid, event.step, false);
      case "waiting":
        return this.#enterStep(event.oid, `waiting for ${event.requests.join(", ")}`, true);
      case "output":
        return this.#output(event.oid, event.text);
      case "installed":
        return this.#end(event.oid, event.from === "build" ? "built" : `from the ${event.from}`, true);
      case "stopped":
        return this.#end(event.oid, "stopped", false);
    }
  }

  /** Asks whether a build goes on. */
  async review(oid: string, output: string): Promise<boolean> {
    const { noPager } = this.options;
    return await this.#withTerminal(async (signal) =>
      (await import("./review.ts")).review(oid, output, this.#terminal, { noPager, signal })
    ) ?? false;
  }

  /** Runs the user's shell in a build's folder, and gives its exit status. */
  async enter(workplace: Workplace): Promise<number> {
    return await this.#withTerminal(async (signal) =>
      (await import("./run_shell.ts")).runShell(workplace, this.#terminal, signal)
    ) ?? 1;
  }

  /** Opens a shell where a step failed, given a terminal. If it cannot start, the build's error must still be shown. */
  async debug(workplace: Workplace): Promise<void> {
    if (!this.#terminal.interactive) return this.#warn(["--debug-shell needs a terminal, so no shell is opened"]);
    this.#print(`Its output is in: rs log ${workplace.oid}`);
    await this.enter(workplace).catch((error) => this.#warn([error.message]));
  }

  /** Gives the terminal to one review or shell at a time. Returns undefined if the command ended first. */
  #withTerminal<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T | undefined> {
    const signal = AbortSignal.any([this.#signal, this.#finished.signal]);
    const result = this.#queue.then(async () => {
      if (signal.aborted) return;
      using _pause = this.#screen.pause();
      return await work(signal);
    });
    this.#queue = result.catch(() => {});
    return result;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // An unanswered question is cancelled, but an open pager keeps the terminal until it is closed.
    this.#finished.abort();
    await this.#queue;
    for (const oid of this.#partialLines.keys()) this.#flush(oid);
    await this.#screen[Symbol.asyncDispose]();
  }

  get #live(): boolean {
    return canDraw(this.#terminal) && !this.options.verbose && !this.#screen.broken;
  }

  #print(line: string): void {
    this.#screen.print([escapeControls(line)]);
  }

  #warn(lines: string[]): void {
    const label = this.#paint("yellow", "warning:");
    this.#screen.print(lines.map((line, index) => `${index === 0 ? label : " "} ${escapeControls(line)}`));
  }

  #enterStep(oid: string, step: string, waiting: boolean): void {
    this.#flush(oid);
    const begun = this.#builds.get(oid);
    const now = performance.now();
    const since = begun ? begun.since + now - (begun.waitingSince ?? now) : now;
    this.#builds.set(oid, { oid, step, since, waitingSince: waiting ? now : undefined });
    if (this.options.verbose) return this.#print(`${oid}: ${step}`);
    // Most steps are over at once, and a line for each would bury the warnings.
    if (!this.#live) return begun ? undefined : this.#print(`${oid}: started`);
    this.#screen.animate(() =>
      drawFrame([...this.#builds.values()], performance.now(), this.#terminal.size().rows - 2, this.#paint)
    );
  }

  #end(oid: string, how: string, succeeded: boolean): void {
    this.#flush(oid);
    const build = this.#builds.get(oid);
    this.#builds.delete(oid);
    const text = build && how === "built" ? `built in ${formatDuration(performance.now() - build.since)}` : how;
    if (!this.#live) return this.#print(`${oid}: ${text}`);
    const mark = succeeded ? this.#paint("green", "✓") : this.#paint("red", "✗");
    this.#screen.print([`${mark} ${escapeControls(oid)}  ${this.#paint("dim", text)}`]);
  }

  #output(oid: string, text: string): void {
    if (!this.options.verbose) return;
    const lines = ((this.#partialLines.get(oid) ?? "") + text).split(/\r?\n/);
    const rest = lines.pop() ?? "";
    this.#partialLines.set(oid, rest);
    this.#quote(oid, lines);
    if (rest.length > LONGEST_LINE) this.#flush(oid);
  }

  #flush(oid: string): void {
    const rest = this.#partialLines.get(oid);
    this.#partialLines.delete(oid);
    if (rest) this.#quote(oid, [rest]);
  }

  #quote(oid: string, lines: string[]): void {
    const prefix = this.#paint("dim", `${escapeControls(oid)} │`);
    this.#screen.print(lines.map((line) => `${prefix} ${escapeControls(line)}`));
  }
}
