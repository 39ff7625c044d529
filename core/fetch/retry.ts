const TRIES = 3;
const FIRST_PAUSE_MS = 250;
/** A server that says when to come back gets more tries, but only so much time in all. */
const INVITED_TRIES = 6;
const LONGEST_WAIT_MS = 120_000;

/** Decides whether one request is tried again, and after how long. */
export class RetryPolicy {
  #tries = 0;
  #waitedMs = 0;

  /** Counts a failure, and returns the pause before the next try, or undefined to give up. */
  nextPause(retryAfterMs?: number): number | undefined {
    const backoff = FIRST_PAUSE_MS * 3 ** Math.min(this.#tries++, 1);
    const pause = Math.max(retryAfterMs ?? 0, backoff);
    this.#waitedMs += pause;
    const tries = retryAfterMs === undefined ? TRIES : INVITED_TRIES;
    return this.#tries < tries && this.#waitedMs <= LONGEST_WAIT_MS ? pause : undefined;
  }
}

/** The milliseconds that `Retry-After` asks for, as seconds or as a date. Undefined if it is absent or malformed. */
export function parseRetryAfter(headers: Headers): number | undefined {
  const value = headers.get("retry-after")?.trim() ?? "";
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  // The server's own clock counts, since this machine's may differ.
  const wait = parseHttpDate(value) - (parseHttpDate(headers.get("date") ?? "") || Date.now());
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}

/** One of HTTP's three date formats names no zone, but all are in GMT. */
function parseHttpDate(text: string): number {
  if (!/\d\d:\d\d:\d\d/.test(text)) return NaN;
  return Date.parse(/ \d{4}$/.test(text) ? `${text} GMT` : text);
}

/** Waits, but no longer than until the signal is aborted. */
export function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(wake, signal.aborted ? 0 : ms);
    signal.addEventListener("abort", wake);
    function wake(): void {
      clearTimeout(timer);
      signal.removeEventListener("abort", wake);
      resolve();
    }
  });
}
