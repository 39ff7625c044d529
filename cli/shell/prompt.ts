import { createInterface } from "node:readline";
import { PassThrough, Writable } from "node:stream";
import type { Root } from "../../mod.ts";
import type { Context } from "../command.ts";
import { canDraw, type Terminal } from "../terminal.ts";
import { complete } from "./complete.ts";
import { addToHistory, HISTORY_LINES, readHistory } from "./history.ts";
import { readInput } from "./script.ts";

const PROMPT = "rs> ";

/** The lines that are typed at the prompt, until Ctrl-D. */
export async function* readTypedLines({ terminal, open }: Context, signal: AbortSignal): AsyncGenerator<string> {
  const root = await open();
  const home = root.options.home ??
    (terminal.env("RS_HOME") || "~/.rs").replace(/^~(?=\/|$)/, () => terminal.env("HOME") ?? "");
  const file = `${home}/history`;
  const editor = new Editor(terminal, root, readHistory(file), signal);
  terminal.err.write("h shows the commands, and q ends the shell.\n");
  let previous: string | undefined;
  for (let line; (line = await editor.read()) !== undefined; previous = line) {
    if (line.trim() && line !== previous) addToHistory(file, line);
    yield line;
  }
  terminal.err.write("\n");
}

/** Line editing. It reads the terminal only while it prompts: a read left pending would take a pager's first key. */
class Editor {
  readonly #decoder = new TextDecoder();
  /** What was typed or pasted beyond the last line. */
  #keys: string[] = [];

  constructor(
    readonly terminal: Terminal,
    readonly root: Root,
    private history: string[],
    readonly signal: AbortSignal,
  ) {}

  async read(): Promise<string | undefined> {
    if (canDraw(this.terminal)) return await this.#edit();
    this.terminal.err.write(PROMPT);
    return await Promise.race([
      this.terminal.readLine(),
      new Promise<undefined>((end) => this.signal.onabort = () => end(undefined)),
    ]);
  }

  async #edit(): Promise<string | undefined> {
    const { terminal } = this;
    const input = Object.assign(new PassThrough(), { setRawMode });
    const output = new Writable({ write: (chunk, _, done) => done(void terminal.err.write(String(chunk))) });
    let completing: Promise<unknown> | undefined;
    let result: { line?: string } | undefined;
    const editor = createInterface({
      input,
      output: Object.assign(output, terminal.size()),
      terminal: true,
      prompt: PROMPT,
      history: this.history,
      historySize: HISTORY_LINES,
      completer: (line: string, done: (error: null, found: [string[], string]) => void): void => {
        completing = complete(line, this.root).then((found) => {
          done(null, found);
          // Deno wipes the terminal's current line when it first loads an npm package.
          editor.prompt(true);
        });
      },
    });
    editor.on("history", (history) => this.history = history);
    editor.on("line", (line) => result ??= { line });
    editor.on("close", () => result ??= {});
    editor.on("SIGCONT", () => editor.prompt(true));
    editor.on("SIGINT", () => {
      terminal.err.write("^C\n");
      result ??= { line: "" };
    });
    try {
      editor.prompt();
      for (let keys; !result && (keys = await this.#nextKeys()) !== undefined;) {
        input.write(keys);
        await new Promise((resume) => setImmediate(resume));
        await completing;
      }
      return result?.line;
    } finally {
      editor.close();
    }
  }

  /** A run of keys, cut at any that may complete or end the line. */
  async #nextKeys(): Promise<string | undefined> {
    while (this.#keys.length === 0) {
      const bytes = await readInput(4096, this.signal);
      if (!bytes) return;
      // deno-lint-ignore no-control-regex
      this.#keys = this.#decoder.decode(bytes, { stream: true }).split(/(\r\n|[\x03\x04\t\r\n])/).filter(Boolean);
    }
    return this.#keys.shift();
  }
}

function setRawMode(raw: boolean): void {
  try {
    Deno.stdin.setRaw(raw);
  } catch {
    // The terminal has hung up, which the next read finds too.
  }
}
