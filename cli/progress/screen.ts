import type { Terminal } from "../terminal.ts";
import type { Canvas } from "./canvas.ts";
import { FRAME_MS } from "./frame.ts";

/** stderr while a command runs: lines that scroll, above an optional picture that is drawn again and again. */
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

  /** Prints lines that are already safe. */
  print(lines: string[]): void {
    if (lines.length === 0) return;
    const text = `${lines.join("\n")}\n`;
    if (this.#held) return void this.#held.push(text);
    this.#canvas?.clear();
    this.#terminal.err.write(text);
  }

  /** Starts drawing a picture, unless that has begun. Only this loads the package that draws. */
  animate(picture: () => string[]): void {
    this.#loading ??= import("./canvas.ts").then(({ createCanvas }) => {
      const canvas = this.#canvas = createCanvas(this.#terminal);
      const draw = (): void => {
        if (this.#held) return;
        const lines = picture();
        if (lines.length > 0) canvas(lines.join("\n"));
        else canvas.clear();
      };
      this.#timer = setInterval(draw, FRAME_MS);
      draw();
    }).catch(() => {
      this.broken = true;
    });
  }

  /** Leaves the terminal to somebody else, until the result is disposed of. */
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
    // Even touching a timer loads Node's, which a quick command has no use for.
    if (this.#timer) clearInterval(this.#timer);
    this.#canvas?.clear();
  }
}
