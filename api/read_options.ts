import { RsError } from "../core/error.ts";
import { dirname, resolve } from "../core/posix.ts";
import { didYouMean } from "../core/suggest.ts";
import { CPAN_OPTIONS } from "./cpan/commands.ts";
import type { Options } from "./options.ts";

// Checked by hand, because zod would double the start-up of commands such as `which`.
const KINDS = {
  switch: { wants: "true or false", fits: (value: unknown) => typeof value === "boolean" },
  text: { wants: "text", fits: isText },
  texts: { wants: "text or a list of it", fits: (value: unknown) => [value].flat().every(isText) },
  path: { wants: "a path", fits: isText },
  paths: { wants: "a path or a list of them", fits: (value: unknown) => [value].flat().every(isText) },
  files: {
    wants: "a path or a table",
    fits: (value: unknown) => [value].flat().every((it) => isText(it) || isObject(it)),
  },
  places: { wants: "a URL, a path or a list of them", fits: (value: unknown) => [value].flat().every(isText) },
  program: { wants: "a program's name or path", fits: (value: unknown) => [value].flat().every(isText) },
  amount: { wants: "a number above 0", fits: (value: unknown) => typeof value === "number" && value > 0 },
  capture: {
    wants: "auto, overlay or scan",
    fits: (value: unknown) => ["auto", "overlay", "scan"].some((it) => it === value),
  },
  transport: { wants: "v3 or metabase", fits: (value: unknown) => value === "v3" || value === "metabase" },
  factTypes: {
    wants: "a list of what factType returns",
    fits: (value: unknown) => Array.isArray(value) && value.every((it) => isText(it?.name)),
  },
  keys: {
    wants: "public keys from rs cache keygen",
    fits: (value: unknown) => [value].flat().every((it) => isText(it) && /^ed25519:[A-Za-z\d+/]{43}=$/.test(it)),
  },
  count: {
    wants: "a whole number above 0",
    fits: (value: unknown) => Number.isSafeInteger(value) && Number(value) > 0,
  },
  callback: { wants: "a function", fits: (value: unknown) => typeof value === "function" },
  signal: { wants: "an AbortSignal", fits: (value: unknown) => value instanceof AbortSignal },
  plugins: {
    wants: "a list of tables of hooks, from beforeFetch and afterFetch to Build, Install and Test",
    fits: (value: unknown) =>
      Array.isArray(value) &&
      value.every((it) =>
        isObject(it) && Object.entries(it).every(([key, hook]) =>
          !/^(before|after)/.test(key) ||
          /^(before|after)(Fetch|Build|Install|Test)$/.test(key) && typeof hook === "function"
        )
      ),
  },
  providers: {
    wants: "a list of { name, resolve }",
    fits: (value: unknown) =>
      Array.isArray(value) && value.every((it) => isText(it?.name) && typeof it.resolve === "function"),
  },
};

/** What an option's value must be. */
export type Kind = keyof typeof KINDS;

const OPTIONS: Record<keyof Options, Kind> = {
  root: "path",
  prefix: "path",
  db: "path",
  pool: "path",
  refdb: "path",
  home: "path",
  profile: "path",
  build: "files",
  ign: "files",
  jobs: "count",
  compileIn: "path",
  compileAs: "text",
  distfiles: "paths",
  cache: "places",
  trustedKeys: "keys",
  key: "path",
  output: "path",
  junit: "path",
  html: "path",
  offline: "switch",
  ...CPAN_OPTIONS,
  bootstrap: "switch",
  strip: "switch",
  review: "switch",
  noTest: "switch",
  capture: "capture",
  sandbox: "switch",
  timeout: "amount",
  cacheLimit: "amount",
  repair: "switch",
  noRm: "switch",
  rm: "switch",
  dry: "switch",
  force: "switch",
  keepGoing: "switch",
  keepBuildDeps: "switch",
  latest: "switch",
  package: "text",
  branch: "text",
  prepared: "switch",
  subtree: "texts",
  soft: "switch",
  verbose: "switch",
  noPager: "switch",
  providers: "providers",
  factTypes: "factTypes",
  plugins: "plugins",
  debugShell: "switch",
  onShell: "callback",
  onEvent: "callback",
  onReview: "callback",
  signal: "signal",
};

/** Checks options and makes their paths absolute: from a profile's own folder, or else from the working one. */
export function readOptions(given: unknown, profile?: string): Options {
  const fail = (message: string, hint?: string): never => {
    throw new RsError(profile ? "bad-input" : "usage", profile ? `${profile}: ${message}` : message, { hint });
  };
  if (!isObject(given) || Array.isArray(given)) fail("the options must be a table");
  const located = (value: unknown): unknown =>
    Array.isArray(value)
      ? value.map(located)
      : isText(value) && !/^\w+:\/\//.test(value)
      ? resolve(profile ? dirname(profile) : ".", expandHome(value))
      : value;
  const entries = Object.entries(Object(given)).filter(([, value]) => value !== undefined).map(([key, value]) => {
    // A profile may spell them as the flags.
    const name = profile ? camelCase(key) : key;
    const kind = Object.entries(OPTIONS).find(([option]) => option === name)?.[1] ??
      fail(`unknown option "${key}"`, didYouMean(name, Object.keys(OPTIONS)));
    if (!KINDS[kind].fits(value)) {
      fail(`${key} must be ${KINDS[kind].wants}, not ${shownValue(value)}`);
    }
    const program = (word: unknown): unknown => String(word).includes("/") ? located(word) : word;
    if (kind === "program") return [name, Array.isArray(value) ? value.map(program) : program(value)];
    return [name, ["path", "paths", "files", "places"].includes(kind) ? located(value) : value];
  });
  return Object.fromEntries(entries);
}

/** The kind of value that a flag takes, such as `switch` or `count`, if there is such a flag. */
export function kindOf(flag: string): string | undefined {
  return Object.entries(OPTIONS).find(([option]) => option === camelCase(flag))?.[1];
}

/** A wrong value, for a message. */
export function shownValue(value: unknown): string {
  try {
    return JSON.stringify(value) ?? typeof value;
  } catch {
    // It is circular, or a bigint.
    return typeof value;
  }
}

function camelCase(flag: string): string {
  return flag.replace(/-(\w)/g, (_, letter) => letter.toUpperCase());
}

/** Lays options over others. `rm` and `noRm` are one choice, so the later word on either counts. */
export function override(base: Options, over: Options): Options {
  return { ...base, ...over.noRm && { rm: false }, ...over.rm && { noRm: false }, ...over };
}

/** Reads `~/` as the user's home. */
export function expandHome(path: string): string {
  if (path !== "~" && !path.startsWith("~/")) return path;
  const home = Deno.env.get("HOME");
  if (!home) {
    throw new RsError("usage", `HOME is not set, so there is no ${path}`, { hint: "Give --root, and set RS_HOME." });
  }
  return home + path.slice(1);
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value !== "" && !value.includes("\0");
}

function isObject(value: unknown): boolean {
  return typeof value === "function" || typeof value === "object" && value !== null;
}
