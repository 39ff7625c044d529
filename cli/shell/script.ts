/** Reads from stdin. Nothing at the end of input, or once `signal` aborts. */
export function readInput(bytes: number, signal: AbortSignal): Promise<Uint8Array | undefined> {
  const buffer = new Uint8Array(bytes);
  return new Promise((resolve) => {
    const end = (): void => resolve(undefined);
    if (signal.aborted) return end();
    signal.addEventListener("abort", end);
    // A terminal that has hung up fails the read.
    Deno.stdin.read(buffer).then((length) => resolve(length === null ? undefined : buffer.subarray(0, length)), end)
      .finally(() => signal.removeEventListener("abort", end));
  });
}

/** The lines of stdin. It is read a byte at a time, so that a program which a line starts finds the rest. */
export async function* readScriptLines(signal: AbortSignal): AsyncGenerator<string> {
  for (let ended = false; !ended;) {
    const line: number[] = [];
    let byte: number | undefined;
    while ((byte = (await readInput(1, signal))?.[0]) !== undefined && byte !== 0x0a) line.push(byte);
    if (signal.aborted) return;
    ended = byte === undefined;
    yield new TextDecoder().decode(new Uint8Array(line));
  }
}
