import { RsError } from "../error.ts";
import type { Package } from "../ledger/records.ts";
import { isRange, parseRange, satisfies } from "./version_range.ts";

/** The `@version` at the end of a request. An `@` that starts a name, as in `npm:@scope/x`, is no such thing. */
const VERSION_SUFFIX = /(?<=[^:/])@[^/@]*$/;

/** Starts the request for a dependency that a recipe gives as an object, which no namesake can meet. */
export const INLINE_PREFIX = "recipe:";

/** A request's provider prefix, if it has one, and the rest. */
export function splitPrefix(request: string): { prefix?: string; rest: string } {
  const [, prefix, rest = request] = /^([\w-]+):(?!:|\/\/)(.+)$/s.exec(request) ?? [];
  return { prefix, rest };
}

/** The name in such a request. Any other is returned as it is. */
export function withoutInlinePrefix(request: string): string {
  return request.startsWith(INLINE_PREFIX) ? request.slice(INLINE_PREFIX.length) : request;
}

/** A request without its `@version`. */
export function withoutVersion(request: string): string {
  return request.replace(VERSION_SUFFIX, "");
}

/** Whether a request is a package's name, its oid, its `name@version`, or a range that it is in. */
export function answersTo({ oid, name, version }: Pick<Package, "oid" | "name" | "version">, request: string): boolean {
  return request === name || request === oid ||
    request.startsWith(`${name}@`) && satisfies(version, request.slice(name.length + 1));
}

/** The range of a request such as `zlib@>=1.3`. A provider that has a prefix reads its own requests. */
export function findRange(request: string): string | undefined {
  const [, range = ""] = /^[^:/@]+@(.*)$/s.exec(request) ?? [];
  return isRange(range) ? range : undefined;
}

/** Returns a request, unless its range is malformed. `where` names the recipe that makes it. */
export function checkRange(request: string, where?: string): string {
  const range = findRange(request);
  if (range === undefined || parseRange(range)) return request;
  throw new RsError("bad-input", `${where ? `${where}: ` : ""}${request} has a malformed range`, {
    hint: "A range is a list of bounds, such as >=1.2,<2. The operators are >=, >, <=, <, =, !=, ^ and ~.",
  });
}

/** The request by which the user or a project asked for a package at a version, or below one, if any did. */
export function findPin({ direct, projects = [], oid, name }: Package): string | undefined {
  return [direct, ...projects.map(({ request }) => request)].find((text) =>
    text !== undefined && !text.startsWith("/") && text !== name && !/@>[^<^~]*$/.test(text) &&
    (/[^:/]@|~.*(<|[=!]=)/.test(text) || oid !== name && text.includes(oid))
  );
}
