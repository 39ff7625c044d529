/** The HTTP client behind every download and upload: certificates, credentials, redirects, timeouts and retries. */

import type { BuildContext } from "../context.ts";
import { checkAborted, messageOf, RsError } from "../error.ts";
import { redactText, redactUrl, splitUserinfo } from "../secrets.ts";
import { getTlsClient, suggestCertificateRemedy } from "./certificates.ts";
import { listAuthorizations, mayShareCredentials } from "./credentials.ts";
import { parseRetryAfter, RetryPolicy, sleep } from "./retry.ts";

const TIMEOUT_MS = 30_000;
const MOST_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];
/** A shorter pause is not worth a warning. */
const ANNOUNCED_PAUSE_MS = 5000;

/** What a request needs of the command that makes it. */
export type Network = Pick<BuildContext, "emit" | "signal" | "offline">;

/** A request. Its URL may hold a user name and password, escaped or not. */
export interface HttpRequest {
  url: string;
  /** Default: `GET`. A `POST` is repeated only if the server asks for that, since it may have taken effect. */
  method?: "GET" | "HEAD" | "PUT" | "POST";
  headers?: Record<string, string>;
  /** Called for each try, since a stream can be sent only once. */
  body?: () => BodyInit;
  /** Whether to follow redirects. That suits only `GET` and `HEAD`. */
  follow?: boolean;
  /** How long the server may be silent. */
  timeoutMs?: number;
}

/** Consumes a response. A reader that takes long calls `keepAlive` whenever data comes, to restart the timeout. */
export type ResponseReader<T> = (response: Response, keepAlive: () => void) => T | Promise<T>;

/** A failure that another try would only repeat. */
class PermanentFailure extends Error {}

/**
 * Makes a request, again after failures that may pass, and returns what `read` makes of the last response, whatever its
 * status. If there is none, or its body breaks off, the failure is thrown for {@linkcode describeFetchError}.
 */
export async function send<T>(
  { signal, emit }: Pick<Network, "emit" | "signal">,
  request: HttpRequest,
  read: ResponseReader<T>,
): Promise<T> {
  const policy = new RetryPolicy();
  for (;;) {
    let pause: number | undefined;
    let response: Response | undefined;
    const timeout = startTimeout(request.timeoutMs ?? TIMEOUT_MS);
    try {
      response = await followRedirects(request, AbortSignal.any([signal, timeout.signal]));
      if (isTransient(request, response)) pause = policy.nextPause(parseRetryAfter(response.headers));
      if (pause === undefined) return await read(response, timeout.restart);
    } catch (error) {
      const final = signal.aborted || request.method === "POST" || isPermanent(error);
      pause = final ? undefined : policy.nextPause();
      if (pause === undefined) throw error;
    } finally {
      timeout.stop();
      await discardBody(response);
    }
    if (pause >= ANNOUNCED_PAUSE_MS) {
      const message = `${redactUrl(request.url)} is busy, so rs waits ${Math.ceil(pause / 1000)} s as the server asks`;
      emit({ type: "warning", message });
    }
    await sleep(pause, signal);
    checkAborted(signal);
  }
}

/** Why {@linkcode send} failed, with the remedy where one is known, and without the URL that Deno repeats. */
export function describeFetchError(error: unknown): string {
  const reason = redactText(findReason(error).replace(/^error sending request.*?\): /, ""));
  const remedy = suggestCertificateRemedy(reason);
  return remedy ? `${reason}. ${remedy}` : reason;
}

/** An unwanted status in words, with the remedy where one is known. */
export function describeStatus({ status, statusText, headers, url }: Response): string {
  const answer = `the server answered ${status} ${statusText}`.trim();
  const wait = parseRetryAfter(headers);
  if (wait) return `${answer}, and asks to wait ${Math.ceil(wait / 1000)} s`;
  if (status !== 401) return answer;
  return `${answer}. Give the login and password for ${URL.parse(url)?.hostname} in ~/.netrc or in the URL`;
}

/** Redirects are followed here, and not by `fetch`, so that each host gets its own credentials and no other's. */
async function followRedirects(request: HttpRequest, signal: AbortSignal): Promise<Response> {
  let { url, userinfo } = parseUrl(request.url);
  // Some servers label a .tar.gz as gzip-encoded, and undoing that would break its hash.
  const headers = new Headers({ "accept-encoding": "identity", "user-agent": "rs", ...request.headers });
  let encrypted = false;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    encrypted ||= url.protocol === "https:";
    // A redirect from HTTPS to HTTP must not make a password travel in the clear.
    const useNetrc = url.protocol === "https:" || !encrypted;
    const authorizations = headers.has("authorization") ? [] : listAuthorizations(url, userinfo, useNetrc);
    const response = await fetchAuthorized(url, request, { headers, signal }, authorizations);
    const location = response.headers.get("location");
    if (!request.follow || !REDIRECTS.includes(response.status) || location === null) return response;
    await discardBody(response);
    const target = URL.parse(location, url);
    if (!target || !/^https?:$/.test(target.protocol)) {
      throw new PermanentFailure("it redirects to something that is not an http or https URL");
    }
    if (!mayShareCredentials(url, target)) {
      userinfo = undefined;
      headers.delete("authorization");
    }
    if (target.username || target.password) userinfo = `${target.username}:${target.password}`;
    target.username = target.password = "";
    url = target;
  }
  throw new PermanentFailure(`it redirects more than ${MOST_REDIRECTS} times`);
}

/** Makes one request, and another for each further authorization while the answer is 401. */
async function fetchAuthorized(
  url: URL,
  request: HttpRequest,
  common: { headers: Headers; signal: AbortSignal },
  [authorization, ...others]: string[],
): Promise<Response> {
  const headers = new Headers(common.headers);
  if (authorization) headers.set("authorization", authorization);
  const response = await fetch(url, {
    method: request.method,
    body: request.body?.(),
    headers,
    signal: common.signal,
    redirect: "manual",
    client: needsTls(url) ? getTlsClient() : undefined,
  });
  if (response.status !== 401 || others.length === 0) return response;
  await discardBody(response);
  return await fetchAuthorized(url, request, common, others);
}

function parseUrl(text: string): { url: URL; userinfo?: string } {
  const { url: bare, userinfo } = splitUserinfo(text);
  const url = URL.parse(bare);
  if (!url || !/^(https?|data):$/.test(url.protocol)) throw new PermanentFailure("it is not a valid http or https URL");
  return { url, userinfo };
}

/** Certificates are read only for a request that needs them. Deno itself honours the proxy variables. */
function needsTls(url: URL): boolean {
  const proxies = ["HTTP_PROXY", "http_proxy", "ALL_PROXY", "all_proxy"];
  return url.protocol === "https:" || proxies.some((name) => Deno.env.get(name)?.startsWith("https:"));
}

function isTransient({ method }: HttpRequest, { status, headers }: Response): boolean {
  // GitHub and others answer 403 when a rate limit is reached.
  if ([403, 429, 503].includes(status) && parseRetryAfter(headers) !== undefined) return true;
  return method !== "POST" && (status >= 500 || status === 408 || status === 429);
}

function isPermanent(error: unknown): boolean {
  return error instanceof RsError || error instanceof PermanentFailure ||
    suggestCertificateRemedy(findReason(error)) !== undefined;
}

function findReason(error: unknown): string {
  return messageOf(error instanceof Error && error.cause || error);
}

function startTimeout(ms: number): { signal: AbortSignal; restart(): void; stop(): void } {
  const controller = new AbortController();
  const start = () => setTimeout(() => controller.abort(new Error(`no answer for ${Math.round(ms / 1000)} s`)), ms);
  let timer = start();
  return {
    signal: controller.signal,
    restart(): void {
      clearTimeout(timer);
      timer = start();
    },
    stop: () => clearTimeout(timer),
  };
}

async function discardBody(response?: Response): Promise<void> {
  await response?.body?.cancel().catch(() => {});
}
