import { findNetrcEntry } from "./netrc.ts";

/**
 * The `Authorization` values to try at a URL, best first, from the `user:password` that was written in it or else from
 * the netrc file. There are two when it is unclear whether a `%` starts an escape or is part of the password.
 */
export function listAuthorizations(url: URL, userinfo: string | undefined, useNetrc: boolean): string[] {
  if (userinfo?.includes(":")) return [...new Set([percentDecode(userinfo), encode(userinfo)].map(formatBasic))];
  const user = userinfo ? new TextDecoder().decode(percentDecode(userinfo)) : undefined;
  const entry = useNetrc ? findNetrcEntry(url.hostname, user) : undefined;
  if (entry) return [formatBasic(encode(`${user ?? entry.login ?? ""}:${entry.password ?? ""}`))];
  return userinfo ? listAuthorizations(url, `${userinfo}:`, false) : [];
}

/** Whether credentials for one URL may follow a redirect: within its origin, or from HTTP to HTTPS on its host. */
export function mayShareCredentials(from: URL, to: URL): boolean {
  return from.origin === to.origin || to.protocol === "https:" && from.host === to.host && !to.port;
}

function formatBasic(pair: Uint8Array): string {
  return `Basic ${pair.toBase64()}`;
}

function encode(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Unlike `decodeURIComponent`, this accepts a stray `%` and bytes that are not UTF-8. */
function percentDecode(text: string): Uint8Array {
  const parts = text.split(/%([\da-f]{2})/i);
  return Uint8Array.from(parts.flatMap((part, index) => index % 2 ? parseInt(part, 16) : [...encode(part)]));
}
