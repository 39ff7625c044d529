/**
 * Finds the credentials in URLs, so that they are never shown or stored.
 *
 * People paste passwords into URLs without escaping them, and paths hold `@` too (`/a@1.tgz`, `/@scope/x`,
 * `/x.git@v1`), so the standard parser cannot tell where a password ends. Here each `@` that a host follows is a
 * candidate, and the first whose host is unmistakable wins. A URL that starts with an unmistakable host has none.
 */

/** How far into a line of text one URL may reach. */
const LONGEST_URL = 16_384;

const NEXT_FIELD = /[\s,;|][^\s@]{0,32}:\/\/|(?<!\\)"[,:] ?"/;
const HOST =
  /^(\[[\da-f:.]+\]|[\p{L}\p{N}_][\p{L}\p{N}_.-]*)(?::(\d{1,5}))?(?=[/?#\s"'`<>\\]|[,;:)\]}][,;:.)\]}]*(?:\s|$)|$)/iu;
const FULL_HOST = /^(?:localhost|\[.*\]|\d+(?:\.\d+){3}|(?:[^.]+\.)+\p{L}{2,}\.?)$/iu;
const FILE_OR_VERSION = /\.(?:t?gz|t?bz2?|t?xz|zst|zip|tar|git|json|[jt]s|png|txt)$|^v?\d+(?:\.\d+){0,2}(?:-|\.x|$)/i;
const PATH_END = /\.git$|[^/]\/[a-z\d._-]+\/[a-z\d._-]+$/;
/** In these schemes a user name alone is an account, such as `git`, and not a token. */
const LOGIN_SCHEME = /(?:ssh|sftp|scp|rsync|ssh\+git):\/\/$/i;
const SECRET_PARAMETER = new RegExp(
  "(?:token|secret|signature|passw(?:or)?d|passphrase|credentials?|(?:api|access|private|secret|auth)[-_]?key(?:[-_]?id)?)$" +
    "|(?:^|[-_.])(?:sig|key|auth|authorization|jwt|pass|pwd|hmac)$",
  "i",
);

/** A URL taken apart from its user name and password. */
export interface SplitUrl {
  /** The URL without them. Its query is unchanged. */
  url: string;
  /** What stood before the `@`, as it was written. */
  userinfo?: string;
}

/** Separates the user name and password from a URL, whether or not they are escaped. */
export function splitUserinfo(url: string): SplitUrl {
  const start = url.indexOf("://") + 3;
  const end = start < 3 ? -1 : findUserinfoEnd(url.slice(0, start), url.slice(start));
  if (end < 0) return { url };
  return { url: url.slice(0, start) + url.slice(start + end + 1), userinfo: url.slice(start, start + end) };
}

/** A URL without its user name, its password and the tokens in its query. Anything else is returned as it is. */
export function redactUrl(url: string): string {
  return url.includes("://") ? redactQuery(splitUserinfo(url).url) : url;
}

/** Text, such as a command or a log, with every URL in it redacted. JSON stays valid. */
export function redactText(text: string): string {
  if (!/:\\*\/\\*\//.test(text)) return text;
  if (isJson(text)) return text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"/g, redactJsonString);
  return text.includes("\n") ? text.split("\n").map(redactText).join("\n") : redactLine(text);
}

function isJson(text: string): boolean {
  if (!/^\s*["[{]/.test(text)) return false;
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function redactJsonString(literal: string): string {
  const value: string = JSON.parse(literal);
  const redacted = redactText(value);
  return redacted === value ? literal : JSON.stringify(redacted);
}

function redactLine(line: string, depth = 0): string {
  let [result, copied] = ["", 0];
  for (const { 1: quote, 2: scheme, index } of line.matchAll(/(["'`]?)(?<![\w+])([\w+]{1,32}:\/\/)/g)) {
    if (index < copied) continue;
    const start = index + quote.length + scheme.length;
    // A password may hold spaces and quotes, so only the next URL or the next quoted field is sure to end it.
    const [reach] = line.slice(start, start + LONGEST_URL).split(NEXT_FIELD, 1);
    const host = findUserinfoEnd(scheme, reach) + 1;
    const rest = reach.slice(host);
    const closing = quote ? rest.search(new RegExp(`(?<!\\\\)${quote}(?=[\\s,:;.)\\]}]|$)`)) : -1;
    const address = rest.slice(0, closing < 0 ? rest.search(/[,:;.)>"'`]{0,4}(?:\s|$)/) : closing);
    // A parameter may be a URL too.
    result += line.slice(copied, start) + redactQuery(depth < 2 ? redactLine(address, depth + 1) : address);
    copied = start + host + address.length;
  }
  return result + line.slice(copied);
}

/** A place at which a URL's host may start. */
interface Candidate {
  /** Of the `@` before it. */
  at: number;
  /** It has a port, or is an address or a name with a domain. */
  unmistakable: boolean;
  hasPort: boolean;
  hasPath: boolean;
  /** It reads as well as part of a path: a scope, a git ref, a version or a file's name. */
  pathLike: boolean;
}

function readCandidate(rest: string, at: number): Candidate | undefined {
  const [whole, name, port] = HOST.exec(rest.slice(at + 1, at + 300)) ?? [];
  if (!whole || Number(port) > 65_535) return;
  const [hasPort, hasPath] = [port !== undefined, rest[at + 1 + whole.length] === "/"];
  const full = FULL_HOST.test(name);
  const before = rest.slice(Math.max(0, at - 100), Math.max(0, at));
  const inPath = PATH_END.test(before) || !full && before.endsWith("/");
  const pathLike = !hasPort && (inPath || FILE_OR_VERSION.test(name));
  return { at, unmistakable: hasPort || full, hasPort, hasPath, pathLike };
}

/** The position of the `@` that ends the credentials in `rest`, which is what follows `scheme`, or -1. */
function findUserinfoEnd(scheme: string, rest: string): number {
  if (!rest.includes("@") || /file:\/\/$/i.test(scheme)) return -1;
  const authority = rest.slice(0, rest.search(/[/?#\s]|$/));
  const standard = authority.lastIndexOf("@");
  const candidates = [...rest.matchAll(/@/g)].flatMap(({ index }) => readCandidate(rest, index) ?? [])
    .filter(({ at }) => at >= standard);
  const leading = standard < 0 ? readCandidate(rest, -1) : undefined;
  const end = leading ? findEndAfterHost(rest, leading, candidates) : findLikeliestEnd(rest, candidates) ?? standard;
  return LOGIN_SCHEME.test(scheme) && !/^[^@]*:/.test(rest) ? -1 : end;
}

/** For a URL that seems to start with a host. `me:12/34@example.org/` and `Ab/Cd@example.org/` only seem to. */
function findEndAfterHost(rest: string, leading: Candidate, candidates: Candidate[]): number {
  const [, name] = HOST.exec(rest.slice(0, 299))!;
  if (FULL_HOST.test(name)) return -1;
  const found = candidates.find(({ at, unmistakable, hasPort, hasPath, pathLike }) => {
    const userinfo = rest.slice(0, at);
    if (pathLike || /\s/.test(userinfo) && (leading.hasPath || !hasPath && !hasPort)) return false;
    if (!leading.hasPath) return hasPath || unmistakable;
    return hasPort || unmistakable && (leading.hasPort || /[A-Z]/.test(name) || /[+=]/.test(userinfo));
  });
  return found?.at ?? -1;
}

/** For a URL that does not start with a host, and so has credentials if any host follows. */
function findLikeliestEnd(rest: string, [first, ...later]: Candidate[]): number | undefined {
  if (!first || rest.startsWith("/") && !first.unmistakable) return;
  if (first.unmistakable) return first.at;
  // After a path and a space, only another path or a port tells a host from the domain of an email address.
  const path = [first, ...later].find((host) => host.hasPath)?.at ?? rest.length;
  const hosts = later.filter(({ at, hasPath, hasPort, pathLike }) =>
    !pathLike && (hasPath || hasPort || !/\s/.test(rest.slice(path, at)))
  );
  return (hosts.find((host) => host.unmistakable) ?? hosts.findLast((host) => host.hasPath) ?? first).at;
}

function redactQuery(url: string): string {
  const start = url.indexOf("?");
  if (start < 0) return url;
  // An `&` or `#` that no `name=` follows may be part of a token, and goes with it.
  const parts = url.slice(start).split(/(?=[&#][\w.%[\]-]+=)/);
  const kept = parts.filter((part) => !SECRET_PARAMETER.test(/^[?&#]+(?:[^=]*&)?([^=&]*)=/.exec(part)?.[1] ?? ""));
  return kept.length === parts.length ? url : url.slice(0, start) + kept.join("").replace(/^&/, "?");
}

/** A value that is stored as JSON, with every URL in it redacted. One without secrets is returned itself. */
export function redactRecord<T>(record: T): T {
  const text = JSON.stringify(record);
  const redacted = redactText(text);
  return redacted === text ? record : JSON.parse(redacted);
}

/** Redacts output that comes in pieces. What may be the start of a URL is held back until its line ends. */
export class StreamRedactor {
  #pending = "";

  /** The text that can be shown by now. */
  add(piece: string): string {
    const text = this.#pending + piece;
    const line = text.slice(Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1);
    const start = line.length > LONGEST_URL ? -1 : line.search(/[\w+]{1,32}:(\/\/|\/?$)|\b(h|ht|htt|https?)$/);
    this.#pending = start < 0 ? "" : line.slice(start);
    return redactText(text.slice(0, text.length - this.#pending.length));
  }

  /** What is left at the end. */
  flush(): string {
    const rest = this.#pending;
    this.#pending = "";
    return redactText(rest);
  }
}
