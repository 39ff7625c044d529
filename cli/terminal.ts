/** stdout or stderr. */
export interface Stream {
  readonly isTerminal: boolean;
  write(text: string): void;
}

/** All that the command line touches outside the library. */
export interface Terminal {
  readonly out: Stream;
  readonly err: Stream;
  /** Whether a user can answer a question: stdin and stderr are both terminals. */
  readonly interactive: boolean;
  env(name: string): string | undefined;
  size(): { columns: number; rows: number };
  /** The next line typed, or nothing at the end of input. */
  readLine(): Promise<string | undefined>;
}

/** The process's own streams and environment. */
export function openSystemTerminal(): Terminal {
  return {
    out: wrapStream(Deno.stdout, (error) => {
      // A reader such as `head` may close the pipe early. Other errors, such as a full disk, are failures.
      if (error instanceof Deno.errors.BrokenPipe) return;
      throw new Error(`Cannot write the result: ${error instanceof Error ? error.message : error}`);
    }),
    // A terminal that has hung up must not stop a rollback.
    err: wrapStream(Deno.stderr, () => {}),
    interactive: Deno.stdin.isTerminal() && Deno.stderr.isTerminal(),
    env: (name) => Deno.env.get(name),
    size,
    readLine,
  };
}

/** Whether stderr can show more than plain lines. */
export function canDraw({ err, env }: Terminal): boolean {
  return err.isTerminal && env("TERM") !== "dumb";
}

function wrapStream(file: typeof Deno.stdout, onError: (error: unknown) => void): Stream {
  return {
    isTerminal: file.isTerminal(),
    write(text: string): void {
      let bytes = new TextEncoder().encode(text);
      while (bytes.length > 0) {
        try {
          bytes = bytes.subarray(file.writeSync(bytes));
        } catch (error) {
          if (!(error instanceof Deno.errors.WouldBlock)) return onError(error);
          // The parent left the pipe non-blocking, and its reader is behind.
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
        }
      }
    },
  };
}

function size(): { columns: number; rows: number } {
  try {
    const { columns, rows } = Deno.consoleSize();
    return { columns: columns || 80, rows: rows || 24 };
  } catch {
    return { columns: 80, rows: 24 };
  }
}

/** A terminal returns one line for each read. Unlike `prompt`, this does not block the other builds. */
async function readLine(): Promise<string | undefined> {
  const buffer = new Uint8Array(4096);
  const length = await Deno.stdin.read(buffer);
  return length === null ? undefined : new TextDecoder().decode(buffer.subarray(0, length)).trimEnd();
}
