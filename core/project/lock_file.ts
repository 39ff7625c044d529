import type { Pin } from "../engine/blueprint.ts";
import { messageOf, newerFormat, RsError } from "../error.ts";
import { exists } from "../layout.ts";
import { within } from "../paths.ts";
import { basename, dirname } from "../posix.ts";
import { redactUrl } from "../secrets.ts";
import { readText } from "../text.ts";

const VERSION = 1;
const PIN_FIELDS = ["version", "provider", "source", "release", "url", "ref"] as const;

/** What a project's requests have led to. Requests stand in it as `toLockKey` gives them. */
export interface Lock {
  /** The commit of each git cookbook. */
  cookbooks: Record<string, string>;
  /** For each of the project's own requests, the name that meets it. It is empty for what lies outside the root. */
  requests: Record<string, string>;
  packages: Record<string, LockedPackage>;
}

/** One package of a lock. */
export interface LockedPackage extends Pin {
  /** The git cookbook that its recipe is in. */
  cookbook?: string;
  /** For each request that it makes, to build or to run, the name that meets it. */
  needs?: Record<string, string>;
}

/** A lock with nothing in it. Its tables have no prototype, since any word can be a package's name. */
export function createLock(): Lock {
  return { cookbooks: Object.create(null), requests: Object.create(null), packages: Object.create(null) };
}

/** Every request in a lock, by its key, with the name that meets it. The project's own come last, and so win. */
export function mapRequests({ requests, packages }: Lock): Map<string, string> {
  return new Map([...Object.values(packages).map(({ needs = {} }) => needs), requests].flatMap(Object.entries));
}

/** A request or a cookbook without any secret, and without any path but one within the lock's own folder. */
export function toLockKey(file: string, request: string): string {
  const [, prefix = "", path] = /^((?:[\w-]+:)?(?:git\+)?)(?:file:\/\/)?(\/(?!\/).*)$/s.exec(request) ?? [];
  if (path === undefined) return redactUrl(request);
  const inside = within(dirname(file), path);
  return prefix + (inside === undefined ? `…/${basename(path)}` : `./${inside}`);
}

/** The keys of several requests. Where two paths end alike, the later key gets a number. */
export function toLockKeys(file: string, requests: string[]): string[] {
  const alike = Map.groupBy(new Set(requests.map(redactUrl)), (request) => toLockKey(file, request));
  return requests.map((request) => {
    const key = toLockKey(file, request);
    const index = alike.get(key)!.indexOf(redactUrl(request));
    return index === 0 ? key : `${key} (${index + 1})`;
  });
}

/** Undefined if there is none. */
export function readLock(file: string): Lock | undefined {
  if (!exists(file)) return;
  const text = readText(file);
  const fail = (cause: string): never => {
    throw new RsError("bad-input", `${file} ${cause}`, { hint: "Mend it, or write it anew with rs sync --latest." });
  };
  if (/^<{7} /m.test(text)) fail("has the marks of a merge conflict");
  let value: Record<string, unknown> = {};
  try {
    value = Object(JSON.parse(text));
  } catch (error) {
    fail(`is not valid JSON: ${messageOf(error)}`);
  }
  const { version, cookbooks = {}, requests, packages } = value;
  if (typeof version === "number" && version > VERSION) throw newerFormat(file, version, VERSION);
  if (
    version !== VERSION || !isTable(cookbooks, isText) || !isTable(requests, isText) || !isTable(packages, isObject)
  ) {
    return fail("is not a lock file of rs");
  }
  const lock = createLock();
  for (const [name, pkg] of Object.entries(packages)) {
    lock.packages[name] = isLockedPackage(pkg) ? pkg : fail(`has a malformed entry for ${name}`);
  }
  const faulty = Object.keys(cookbooks).find((key) => !/^[\da-f]{40,64}$/.test(cookbooks[key]));
  if (faulty) fail(`has no commit for ${faulty}`);
  const absent = [requests, ...Object.values(lock.packages).map(({ needs = {} }) => needs)].flatMap(Object.values)
    .find((name) => name !== "" && !lock.packages[name]);
  if (absent) fail(`refers to ${absent}, and has no entry for it`);
  return {
    ...lock,
    cookbooks: Object.assign(lock.cookbooks, cookbooks),
    requests: Object.assign(lock.requests, requests),
  };
}

/** Sorted, with a line for each fact, so that a change is easy to review. */
export function formatLock({ cookbooks, requests, packages }: Lock): string {
  const sort = <T>(table: Record<string, T> = {}): [string, T][] =>
    Object.entries(table).sort(([a], [b]) => a < b ? -1 : 1);
  const unlessEmpty = (table?: Record<string, string>): object | undefined =>
    sort(table).length > 0 ? Object.fromEntries(sort(table)) : undefined;
  const entries = sort(packages).map(([name, pkg]) => [name, {
    ...Object.fromEntries(PIN_FIELDS.map((field) => [field, pkg[field]])),
    cookbook: pkg.cookbook,
    needs: unlessEmpty(pkg.needs),
  }]);
  const value = {
    version: VERSION,
    cookbooks: unlessEmpty(cookbooks),
    requests: unlessEmpty(requests) ?? {},
    packages: Object.fromEntries(entries),
  };
  return `${JSON.stringify(value, null, 2)}\n`;
}

/** How what a project comes to now differs from its lock, a line for each difference. */
export function compareLocks(locked: Lock, now: Lock): string[] {
  return [
    ...compareKeys(Object.keys(locked.requests), Object.keys(now.requests)),
    ...compareKeys(Object.keys(locked.cookbooks), Object.keys(now.cookbooks)),
    ...[...new Set([...Object.keys(locked.packages), ...Object.keys(now.packages)])].sort()
      .flatMap((name) => comparePins(name, locked.packages[name], now.packages[name])),
  ];
}

/** The same, for two lists of requests or cookbooks. */
export function compareKeys(locked: string[], now: string[]): string[] {
  return [
    ...now.filter((key) => !locked.includes(key)).map((key) => `+ ${key} is asked for, and not locked`),
    ...locked.filter((key) => !now.includes(key)).map((key) => `- ${key} is locked, and no longer asked for`),
  ];
}

/** The same, for one package. */
export function comparePins(name: string, locked?: Pin, now?: Pin): string[] {
  if (!locked) return [`+ ${name} ${now?.version} is needed, and not locked`];
  if (!now) return [`- ${name} ${locked.version} is locked, and no longer needed`];
  return PIN_FIELDS.filter((field) => locked[field] !== now[field])
    .map((field) =>
      `~ ${name}: its ${field} is locked as ${locked[field] ?? "none"}, and is now ${now[field] ?? "none"}`
    );
}

/** The refusal of `--frozen`, if there are any differences. */
export function refuseDifferences(file: string, differences: string[]): void {
  if (differences.length === 0) return;
  throw new RsError("conflict", `${file} does not match the project, and --frozen was given`, {
    output: differences,
    hint: "Run rs sync without --frozen, and review what changes in it.",
  });
}

function isLockedPackage(value: object): value is LockedPackage {
  const { needs = {}, ...fields }: Record<string, unknown> = { ...value };
  return isTable(needs, isText) && isTable(fields, isText) && "version" in fields && "provider" in fields &&
    /^[\da-f+]*$/.test(fields.source ?? "");
}

function isTable<T>(value: unknown, isItem: (item: unknown) => item is T): value is Record<string, T> {
  return isObject(value) && Object.values(value).every(isItem);
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isText(value: unknown): value is string {
  return typeof value === "string";
}
