import { messageOf } from "../../../core/error.ts";
import { describeFetchError, send } from "../../../core/fetch/client.ts";
import type { Report } from "./report.ts";

const PATIENCE_MS = 60_000;
const MOST_SHOWN = 300;

/** A request, with the very bytes of its body. */
export interface Outgoing {
  method: "POST" | "HEAD";
  url: string;
  headers: Record<string, string>;
  body?: string;
}

/** What came of sending a report. `unsure`: it left, and there was no answer. */
export interface Receipt {
  state: "sent" | "failed" | "unsure";
  reason?: string;
  /** The next report would fare no better. */
  hopeless?: boolean;
}

/** One way to CPAN Testers. */
export interface Transport {
  /** The request that carries a report, less any secret. */
  show(report: Report): Outgoing;
  /** The requests that follow if the server does not know the reporter, less any secret. */
  registration(): Outgoing[];
  send(report: Report, signal: AbortSignal): Promise<Receipt>;
}

/** A server's answer. With none, `status` is 0. */
export interface Answer {
  status: number;
  reason: string;
  /** Whether the server may have acted on the request without saying so. */
  unsure: boolean;
}

/** A request with a JSON body. */
export function post(url: string, body: string, more: Record<string, string> = {}): Outgoing {
  const headers = { "accept": "application/json", "content-type": "application/json", "user-agent": "rs", ...more };
  return { method: "POST", url, headers, body };
}

/** Makes a request. It follows no redirect, so nothing goes anywhere but where `--dry` said. */
export async function ask({ url, method, headers, body }: Outgoing, signal: AbortSignal): Promise<Answer> {
  const request = { url, method, headers, body: body === undefined ? undefined : () => body, timeoutMs: PATIENCE_MS };
  try {
    return await send({ signal, emit(): void {} }, request, async (response) => {
      const { status } = response;
      const said = await beginningOf(response).catch(() => "");
      // A gateway that gave up cannot know what the server behind it did.
      return { status, reason: `${url} answered ${status}${said && `: ${said}`}`, unsure: status === 504 };
    });
  } catch (error) {
    const whole = messageOf(error instanceof Error && error.cause || error);
    const reason = `${url} did not answer: ${describeFetchError(error)}`;
    return { status: 0, reason, unsure: !/\(Connect\)|connect error|dns error|port \d+ are blocked/.test(whole) };
  }
}

async function beginningOf({ body }: Response): Promise<string> {
  for await (const chunk of body ?? []) {
    return new TextDecoder().decode(chunk).replace(/\s+/g, " ").trim().slice(0, MOST_SHOWN);
  }
  return "";
}

/** What the answer to a report means. Only the statuses in `accepted` do: a login page answers 200 to anything. */
export function receiptOf({ status, reason, unsure }: Answer, accepted: number[]): Receipt {
  if (accepted.includes(status)) return { state: "sent" };
  return { state: unsure ? "unsure" : "failed", reason, hopeless: [0, 401, 403, 404, 429].includes(status) };
}
