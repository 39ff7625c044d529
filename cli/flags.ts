import type { Options } from "../mod.ts";

/** The library's options that can be typed. The others are code, or come from the environment. */
export type OptionFlags = Omit<
  Options,
  `on${Capitalize<string>}` | "providers" | "plugins" | "factTypes" | "trustedKeys" | "signal" | "home"
>;

/** Flags that the library never sees. */
export interface OwnFlags {
  dot?: boolean;
  failed?: boolean;
  json?: boolean;
  help?: boolean;
}

/** The flags of one command line. An absent flag has no key. */
export type FlagValues = OptionFlags & OwnFlags;

/** A flag's name in camelCase. */
export type FlagKey = keyof FlagValues;

/** One row of the flag table. */
export interface Flag {
  kind: "switch" | "count" | "text";
  /** What stands for its value in help. `DIR`, `FILE` and `PATH` mean a path. */
  value?: string;
  /** Values add up; otherwise the last one wins. */
  repeatable?: boolean;
  aliases?: string[];
  /** A setting that any command accepts. Other flags are refused by commands that would ignore them. */
  general?: boolean;
  help: string;
}

/** The row that an option's type demands, so that the two cannot drift apart. */
type FlagFor<T> =
  & Flag
  & ([T] extends [boolean] ? { kind: "switch"; value?: never; repeatable?: never }
    : [T] extends [number] ? { kind: "count"; value: string; repeatable?: never }
    : string[] extends T ? { kind: "text"; value: string; repeatable: true }
    : [T] extends [string] ? { kind: "text"; value: string; repeatable?: never }
    : string extends T ? { kind: "text"; value: string; repeatable?: never }
    : never);

const general = true;
const repeatable = true;

/** Every flag, in the order of help. `noTest` is typed as `--no-test`. */
export const FLAGS: { [Key in FlagKey]-?: FlagFor<NonNullable<FlagValues[Key]>> } = {
  root: { kind: "text", value: "DIR", general, help: "The managed folder (default: $RS_ROOT, else ~/CPAN)" },
  prefix: { kind: "text", value: "DIR", general, help: "What builds are configured with (default: the root)" },
  db: { kind: "text", value: "FILE", general, help: "The ledger (default: .rs/ledger.db in the root)" },
  pool: { kind: "text", value: "DIR", general, help: "The folder of package files (default: .rs/pool in the root)" },
  refdb: { kind: "text", value: "FILE", general, help: "App::rs's refdb.json, to migrate with its --db" },
  profile: {
    kind: "text",
    value: "FILE",
    general,
    help: "Defaults for flags (default: $RS_PROFILE, else ~/.rs.profile.ts)",
  },
  ign: { kind: "text", value: "FILE", general, help: "The tree of paths that are never diffed" },
  build: { kind: "text", value: "PATH", repeatable, general, help: "A cookbook, or a folder of them; the first wins" },
  distfiles: { kind: "text", value: "DIR", repeatable, general, help: "Look here for sources before any download" },
  jobs: { kind: "count", value: "N", aliases: ["-j"], general, help: "Builds at once, and make's -j (default: cores)" },
  compileIn: { kind: "text", value: "DIR", general, help: "Where sources are unpacked and built" },
  compileAs: { kind: "text", value: "USER", general, help: "When run by root, build as this user" },
  bootstrap: { kind: "switch", general, help: "Build against the prefix's headers, libraries and loader" },
  strip: { kind: "switch", general, help: "Strip installed programs and libraries" },
  review: { kind: "switch", general, help: "Show configure's output and ask before building" },
  debugShell: { kind: "switch", general, help: "Open a shell where a step failed" },
  noTest: { kind: "switch", aliases: ["--notest"], general, help: "Skip test steps" },
  capture: { kind: "text", value: "HOW", general, help: "Capture installs by overlay, by scan, or auto (the default)" },
  sandbox: { kind: "switch", general, help: "Confine every step to its build folder, with no network" },
  timeout: { kind: "count", value: "SECONDS", general, help: "End a step that takes longer" },
  cacheLimit: { kind: "count", value: "MB", general, help: "What the caches in RS_HOME may take (default: 5000)" },
  noRm: { kind: "switch", general, help: "Keep build folders" },
  rm: { kind: "switch", general, help: "Drop build folders, even that of a failed build" },
  dry: { kind: "switch", help: "Show the plan and change nothing" },
  force: { kind: "switch", help: "Install though tests fail; remove though another package needs it" },
  keepGoing: { kind: "switch", help: "Keep the requests that succeed, though others fail" },
  keepBuildDeps: { kind: "switch", help: "Leave build-only dependencies in the root" },
  latest: { kind: "switch", help: "Update the request and all beneath it" },
  package: { kind: "text", value: "NAME", help: "The cookbook entry to use (default: the oid up to its last -)" },
  branch: { kind: "text", value: "REF", help: "The git ref to build (default: OID if given, else HEAD)" },
  prepared: { kind: "switch", help: "Build in the given folder itself, which is never deleted" },
  subtree: { kind: "text", value: "PART", repeatable, help: "Take only this path of the package" },
  repair: { kind: "switch", help: "Write changed and missing files again, from the pool" },
  soft: { kind: "switch", help: "Forget the package and leave its files" },
  cache: { kind: "text", value: "URL", repeatable, general, help: "A shared cache, asked before any build" },
  key: { kind: "text", value: "FILE", help: "The secret key to sign with (default: cache.key in RS_HOME)" },
  output: { kind: "text", value: "PATH", aliases: ["-o"], help: "Where to write" },
  junit: { kind: "text", value: "FILE", help: "Write the results as JUnit XML" },
  html: { kind: "text", value: "FILE", help: "Write the results as one self-contained page" },
  offline: { kind: "switch", general, help: "Use caches only, and never the network" },
  mirror: { kind: "text", value: "URL", repeatable, general, help: "A CPAN mirror; later ones are fallbacks" },
  metacpan: { kind: "text", value: "URL", general, help: "MetaCPAN's API, for releases that the index has dropped" },
  refresh: { kind: "switch", general, help: "Check the mirror's index now, and not only once a day" },
  perl: {
    kind: "text",
    value: "PATH",
    repeatable,
    general,
    help: "The perl to build for (default: the one on the PATH)",
  },
  version: { kind: "text", value: "V", help: "The least version of the modules that are asked for" },
  manPages: { kind: "switch", general, help: "Install the manual pages of CPAN distributions" },
  withRecommends: { kind: "switch", help: "Also install what the requested distributions recommend" },
  withSuggests: { kind: "switch", help: "Also install what they suggest" },
  deps: { kind: "switch", aliases: ["--installdeps"], help: "Install what a project's cpanfile or META asks for" },
  frozen: { kind: "switch", help: "As --deps, with only the releases in cpanfile.snapshot" },
  withDevelop: { kind: "switch", help: "With --deps: also the develop phase" },
  withFeature: { kind: "text", value: "NAME", repeatable, help: "With --deps: also this optional feature" },
  useSystem: { kind: "switch", general, help: "Let perl's site and vendor modules meet prerequisites" },
  noShortcuts: { kind: "switch", general, help: "Always run a distribution's own installer" },
  prefsDir: { kind: "text", value: "DIR", general, help: "The folder of distroprefs (default ~/.cpan/prefs)" },
  patchesDir: { kind: "text", value: "DIR", general, help: "Where the patches that distroprefs name are" },
  checkSigs: { kind: "switch", general, help: "Require a good signature on CHECKSUMS" },
  keyring: { kind: "text", value: "FILE", general, help: "The public keys that --check-sigs trusts" },
  list: { kind: "text", value: "FILE", help: "A file of requests, one a line" },
  noSandbox: { kind: "switch", help: "Run strangers' code unconfined" },
  reporter: { kind: "text", value: "EMAIL", help: "Who reports, as in Name <me@example.org>; it is published" },
  transport: { kind: "text", value: "API", help: "Submit through v3 (the default) or metabase" },
  submitTo: { kind: "text", value: "URL", help: "The API's base URL (default: that of CPAN Testers)" },
  verbose: { kind: "switch", general, help: "Stream the output of builds" },
  noPager: { kind: "switch", general, help: "Never start a pager" },
  dot: { kind: "switch", help: "Print the graph for Graphviz" },
  failed: { kind: "switch", help: "Show the logs of all builds whose last run failed" },
  json: { kind: "switch", general, help: "Print the result as JSON" },
  help: { kind: "switch", aliases: ["-h"], general, help: "Show help and do nothing else" },
};

/** The keys of {@linkcode FLAGS}, in order. */
export const FLAG_KEYS = Object.keys(FLAGS) as FlagKey[];

/** A flag as it is typed, such as `--no-test`. */
export function flagName(key: FlagKey): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** A flag's name, then its aliases. */
export function spellings(key: FlagKey): string[] {
  return [flagName(key), ...FLAGS[key].aliases ?? []];
}
