import { isFile } from "../fs/files.ts";
import { readText } from "../text.ts";

/** One `machine` of a netrc file. */
export interface NetrcEntry {
  machine: string;
  login?: string;
  password?: string;
}

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

/** The first entry for a host, and for `login` if that is given, in `$NETRC` or else `~/.netrc`. */
export function findNetrcEntry(hostname: string, login?: string): NetrcEntry | undefined {
  const home = Deno.env.get("HOME");
  const file = Deno.env.get("NETRC") || home && `${home}/.netrc`;
  let text: string;
  try {
    if (!file || !isFile(file)) return;
    text = readText(file);
  } catch {
    // As with curl, a file that cannot be read does not stop downloads that need no password.
    return;
  }
  const normalize = (host: string): string => host.toLowerCase().replace(/^\[|[\].]$/g, "");
  return parseNetrc(text).find((entry) =>
    normalize(entry.machine) === normalize(hostname) && (entry.login ?? entry.password) !== undefined &&
    (login === undefined || (entry.login ?? login) === login)
  );
}

/** Reads a netrc file. Its `default` entry is left out, since that would send a password to every host. */
export function parseNetrc(text: string): NetrcEntry[] {
  const token = /\s*(?:"((?:[^"\\\n]|\\.)*)"|(\S+))/y;
  let at = 0;

  function readToken(): string | undefined {
    token.lastIndex = at;
    const match = token.exec(text);
    at = match ? token.lastIndex : text.length;
    return match?.[1]?.replace(/\\(.)/g, (_, character) => ESCAPES[character] ?? character) ?? match?.[2];
  }

  function skipTo(end: RegExp): void {
    const distance = text.slice(at).search(end);
    at = distance < 0 ? text.length : at + distance;
  }

  const entries: NetrcEntry[] = [];
  let current: NetrcEntry | undefined;
  for (let word; (word = readToken()?.toLowerCase()) !== undefined;) {
    if (word.startsWith("#")) skipTo(/\n/);
    else if (word === "macdef") skipTo(/\n\s*?\n/);
    else if (word === "machine") entries.push(current = { machine: readToken() ?? "" });
    else if (word === "default") current = undefined;
    else if (word === "login" || word === "password" || word === "account") {
      const value = readToken();
      if (current && word !== "account") current[word] = value;
    }
  }
  return entries;
}
