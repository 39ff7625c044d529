import { Writable } from "node:stream";
import { createLogUpdate } from "npm:log-update@8.0.0";
import type { Terminal } from "../terminal.ts";

/** The last lines of the terminal, which can be drawn over. */
export interface Canvas {
  (text: string): void;
  clear(): void;
}

/** A canvas on stderr. */
export function createCanvas(terminal: Terminal): Canvas {
  const stream = new Writable({
    decodeStrings: false,
    write(text: string, _encoding: string, done: () => void): void {
      terminal.err.write(text);
      done();
    },
  });
  Object.defineProperties(stream, {
    isTTY: { value: true },
    columns: { get: () => terminal.size().columns },
    rows: { get: () => terminal.size().rows },
  });
  // Hiding the cursor would bring in signal handlers that end the process before it has rolled back.
  return createLogUpdate(stream, { showCursor: true });
}
