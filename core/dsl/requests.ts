import type { Package } from "../ledger/records.ts";

/** The `@version` at the end of a request. An `@` that starts a name, as in `npm:@scope/x`, is no such thing. */
const VERSION_SUFFIX = /(?<=[^:/])@[^/@]*$/;

/** A request's provider prefix, if it has one, and the rest. */
export function splitPrefix(request: string): { prefix?: string; rest: string } {
  const [, prefix, rest = request] = /^([\w-]+):(?!:|\/\/)(.+)$/s.exec(request) ?? [];
  return { prefix, rest };
}

/** A request without its `@version`. */
export function withoutVersion(request: string): string {
  return request.replace(VERSION_SUFFIX, "");
}

/** Whether a request is a package's name, its oid, or its `name@version`. */
export function answersTo({ oid, name, version }: Package, request: string): boolean {
  return request === name || request === oid || request === `${name}@${version}`;
}

/** The request by which the user or a project asked for a package at a version, or below one, if any did. */
export function findPin({ direct, projects = [], oid, name }: Package): string | undefined {
  return [direct, ...projects.map(({ request }) => request)].find((text) =>
    text !== undefined && !text.startsWith("/") && text !== name &&
    (/[^:/]@|~.*(<|[=!]=)/.test(text) || oid !== name && text.includes(oid))
  );
}
