import type { Terminal } from "../terminal.ts";
import type { Canvas } from "./canvas.ts";
import { FRAME_MS } from "./frame.ts";

/** stderr while a command runs: lines that scroll, above an optional live display. */
export class Screen implements AsyncDisposable {
  /** Set if the live display cannot be loaded, say offline; progress then falls back to plain lines. */
  broken = false;
  readonly #terminal: Terminal;
  #canvas?: Canvas;
  #loading?: Promise<void>;
  #timer?: ReturnType<typeof setInterval>;
  /** What was printed during a pause. */
  #held?: string[];

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  /** Prints lines that are already escaped. */
  print(lines: string[]): void {
    if (lines.length === 0) return;
    const text = `${lines.join("\n")}\n`;
    if (this.#held) return void this.#held.push(text);
    this.#canvas?.clear();
    this.#terminal.err.write(text);
  }

  /** Starts the live display, unless it is running. log-update is loaded only here. */
  animate(render: () => string[]): void {
    this.#loading ??= import("./canvas.ts").then(({ createCanvas }) => {
      const canvas = this.#canvas = createCanvas(this.#terminal);
      const draw = (): void => {
        if (this.#held) return;
        const lines = render();
        if (lines.length > 0) canvas(lines.join("\n"));
        else canvas.clear();
      };
      this.#timer = setInterval(draw, FRAME_MS);
      draw();
    }).catch(() => {
      this.broken = true;
    });
  }

  /** Holds back all output, so that another program can use the terminal, until the result is disposed of. */
  pause(): Disposable {
    this.#canvas?.clear();
    const held: string[] = this.#held = [];
    return {
      [Symbol.dispose]: () => {
        this.#held = undefined;
        this.#terminal.err.write(held.join(""));
      },
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#loading;
    // Any call of clearInterval loads Node's timer module, which would slow a quick command.
    if (this.#timer) clearInterval(this.#timer);
    this.#canvas?.clear();
  }
}
