import type { RsEvent } from "../events.ts";
import type { Workplace } from "../results.ts";
import {
  AMOUNT,
  callback,
  COOKBOOKS,
  COUNT,
  FACT_TYPES,
  IGNORE_TREE,
  NAMED_PATHS,
  oneOf,
  type OptionTable,
  type OptionValues,
  PATH,
  PATHS,
  PLACES,
  PLUGINS,
  PROVIDERS,
  PUBLIC_KEYS,
  REQUESTS,
  SIGNAL,
  SWITCH,
  TEXT,
  TEXTS,
  TRIPLET,
} from "./option_types.ts";

const [general, fixed] = [true, true] as const;

/** The one table of options. An option's flag, its help, its check and its TypeScript type all follow from its row. */
export const CORE_OPTIONS = {
  /** The managed folder. */
  root: { type: PATH, value: "DIR", general, fixed, help: "The managed folder (default: $RS_ROOT, else ~/rs)" },
  /** What builds are configured with. Default: what the last one was, or else the root. One outside the root means a DESTDIR install into it. */
  prefix: {
    type: PATH,
    value: "DIR",
    general,
    fixed,
    group: "build",
    help: "What builds are configured with (default: as last time, else the root)",
  },
  /** The ledger. Default: `<root>/.rs/ledger.db`. */
  db: { type: PATH, value: "FILE", general, fixed, help: "The ledger (default: .rs/ledger.db in the root)" },
  /** The folder of package files. Default: `<root>/.rs/pool`. */
  pool: {
    type: PATH,
    value: "DIR",
    general,
    fixed,
    help: "The folder of package files (default: .rs/pool in the root)",
  },
  /** A TypeScript, JSON or Perl file of options, which those given here override. */
  profile: {
    type: PATH,
    value: "FILE",
    general,
    fixed,
    help: "Defaults for flags (default: $RS_PROFILE, else ~/.rs.profile.ts)",
  },
  /** What is never diffed: a TypeScript, JSON or Perl file, or the tree itself. */
  ign: { type: IGNORE_TREE, value: "FILE", general, group: "build", help: "The tree of paths that are never diffed" },
  /** Cookbooks: modules, folders, `git+URL#ref` or tables. Earlier ones win, and the bundled cookbook comes last. */
  build: {
    type: COOKBOOKS,
    value: "PATH",
    general,
    group: "build",
    help: "A cookbook, a folder of them, or git+URL#ref; the first wins",
  },
  /** As `NAME=PATH`: builds that recipe from a local archive or folder, in place of its first source. */
  source: {
    type: NAMED_PATHS,
    value: "NAME=PATH",
    group: "build",
    help: "Build a recipe from a local archive or checkout",
  },
  /** Folders searched by file name, and by hash, before any download. */
  distfiles: { type: PATHS, value: "DIR", general, group: "build", help: "Look here for sources before any download" },
  /** How many builds and compilers run at once, all told. Default: the number of cores. */
  jobs: {
    type: COUNT,
    value: "N",
    aliases: ["-j"],
    general,
    group: "build",
    help: "Builds and compilers at once (default: cores)",
  },
  /** Where sources are unpacked and built. Default: `build` in `home`. */
  compileIn: { type: PATH, value: "DIR", general, group: "build", help: "Where sources are unpacked and built" },
  /** When run by root: the user who builds. The install still runs as root. */
  compileAs: { type: TEXT, value: "USER", general, group: "build", help: "When run by root, build as this user" },
  /** Build against the headers, libraries and dynamic loader in the prefix. Recipe functions are told. */
  bootstrap: {
    type: SWITCH,
    general,
    group: "build",
    help: "Build against the prefix's headers, libraries and loader",
  },
  /** The system to compile for, such as `x86_64-linux-musl`. A root remembers it, and with it `bootstrap`. */
  target: {
    type: TRIPLET,
    value: "TRIPLET",
    general,
    group: "build",
    help: "The system to compile for (default: as last time)",
  },
  /** Run the steps, or the program of `exec`, inside the root, with nothing of this machine in sight. */
  chroot: { type: SWITCH, help: "Run inside the root, with nothing of this machine in sight" },
  /** Strip installed programs and libraries. */
  strip: { type: SWITCH, general, group: "build", help: "Strip installed programs and libraries" },
  /** Compile through ccache, so that a changed package compiles only what has changed. */
  ccache: { type: SWITCH, general, group: "build", help: "Compile through ccache" },
  /** Pass configure's output to `onReview` before building. */
  review: { type: SWITCH, general, group: "build", help: "Show configure's output and ask before building" },
  /** Pass the place where a step failed to `onShell`. */
  debugShell: { type: SWITCH, general, group: "build", help: "Open a shell where a step failed" },
  /** Skip `test` steps. */
  noTest: { type: SWITCH, aliases: ["--notest"], general, group: "build", help: "Skip test steps" },
  /** How installs are captured. Default: `auto`, which is an overlay where the system allows one, and else a scan. */
  capture: {
    type: oneOf("auto", "overlay", "scan"),
    value: "HOW",
    general,
    group: "build",
    help: "Capture installs by overlay, by scan, or auto (the default)",
  },
  /** Confine every step to its build folder, with no network. */
  sandbox: { type: SWITCH, general, group: "build", help: "Confine every step to its build folder, with no network" },
  /** Build in a root that shows only declared dependencies, with a fixed environment and no network. */
  pure: { type: SWITCH, general, group: "build", help: "Build in isolation, so that the result can be reproduced" },
  /** `install`: build the requests whatever is cached, and replace the cached builds. */
  rebuild: { type: SWITCH, help: "Build the requests again, whatever is cached" },
  /** Go on in the folder of a build whose install or test failed. The result is not cached. */
  resume: { type: SWITCH, help: "Go on from a failed install or test step" },
  /** The seconds that one step may take, not counting its waits for dependencies. */
  timeout: { type: AMOUNT, value: "SECONDS", general, group: "build", help: "End a step that takes longer" },
  /** The megabytes that downloads, logs and cached builds may take. Default: 5000. */
  cacheLimit: { type: AMOUNT, value: "MB", general, help: "What the caches in RS_HOME may take (default: 5000)" },
  /** Keep build folders. */
  noRm: { type: SWITCH, general, group: "build", help: "Keep build folders" },
  /** Drop build folders, even that of a failed build. */
  rm: { type: SWITCH, general, group: "build", help: "Drop build folders, even that of a failed build" },
  /** Show the plan and change nothing, though downloads are still cached. `look` and `exec` refuse it. */
  dry: { type: SWITCH, help: "Show the plan and change nothing" },
  /** `remove`: even if another package needs it. `install`: even if tests fail. */
  force: { type: SWITCH, help: "Install though tests fail; remove though another package needs it" },
  /** `install`: commit the requests that succeeded in full, though others failed. */
  keepGoing: { type: SWITCH, help: "Keep the requests that succeed, though others fail" },
  /** `install`: leave build-only dependencies in the root. */
  keepBuildDeps: { type: SWITCH, help: "Leave build-only dependencies in the root" },
  /** `install`: update the request and all beneath it. */
  latest: { type: SWITCH, help: "Update the request and all beneath it" },
  /** `sync`: obey `rs.lock` exactly, or fail. `install`: as `deps`, held to the project's snapshot. */
  frozen: { type: SWITCH, help: "Obey the project's lock file exactly, or fail" },
  /** `compile`: the cookbook entry to use. Default: the oid up to its last `-`. */
  package: { type: TEXT, value: "NAME", help: "The cookbook entry to use (default: the oid up to its last -)" },
  /** `compile`: the git ref to build. Default: the oid if one is given, else HEAD. */
  branch: { type: TEXT, value: "REF", help: "The git ref to build (default: OID if given, else HEAD)" },
  /** `compile`: build in the given folder itself, which is never deleted. */
  prepared: { type: SWITCH, help: "Build in the given folder itself, which is never deleted" },
  /** `patch`: take only these parts of the package. */
  subtree: { type: TEXTS, value: "PART", help: "Take only this path of the package" },
  /** `verify`: put back changed and missing files, lost package files, and a lost ledger. */
  repair: { type: SWITCH, help: "Put back changed and missing files, packages and the ledger" },
  /** `remove`: forget the package and leave its files. */
  soft: { type: SWITCH, help: "Forget the package and leave its files" },
  /** Shared caches that are asked before any build: folders, or URLs that serve one. */
  cache: { type: PLACES, value: "URL", general, group: "build", help: "A shared cache, asked before any build" },
  /** The Redis through which builds and tests go to workers, as a `redis:` or `rediss:` URL. It needs `cache`. */
  queue: { type: TEXT, value: "URL", help: "Send builds and tests to the workers of this Redis" },
  /** With `queue`: the seconds to wait for a worker that fits, before the work is done here. Default: 30. */
  queueWait: { type: AMOUNT },
  /** The file of the secret key that `cache push`, workers and their clients sign with. Default: `cache.key` in `home`. */
  key: { type: PATH, value: "FILE", help: "The secret key to sign with (default: cache.key in RS_HOME)" },
  /** Where `export`, `fetch`, `facts export` and `recipe new` write. */
  output: { type: PATH, value: "PATH", aliases: ["-o"], help: "Where to write" },
  /** `export`: write an OCI image archive, or a plain root file system, in place of a file for `import`. */
  format: { type: oneOf("oci", "tar"), value: "FORMAT", help: "Write an image: oci, or tar for a root file system" },
  /** `export`: the OCI image's tag, or `NAME:TAG`. Default: `latest`. */
  tag: { type: TEXT, value: "TAG", help: "The OCI image's tag (default: latest)" },
  /** `export`: the program that the OCI image runs, and then its arguments. */
  entrypoint: { type: TEXTS, value: "PROGRAM", help: "What the OCI image runs; repeat it for each argument" },
  /** `test`: a file to write the results to, as JUnit XML. */
  junit: { type: PATH, value: "FILE", help: "Write the results as JUnit XML" },
  /** `test`: a file to write the results to, as one self-contained page. */
  html: { type: PATH, value: "FILE", help: "Write the results as one self-contained page" },
  /** Use caches only, and never the network. */
  offline: { type: SWITCH, general, group: "resolve", help: "Use caches only, and never the network" },
  /** For the command line: stream the builds' output. */
  verbose: { type: SWITCH, general, group: "build", help: "Stream the output of builds" },
  /** For the command line: never start a pager. */
  noPager: { type: SWITCH, general, help: "Never start a pager" },
  /** Downloads, build folders, logs and the build cache. Default: `$RS_HOME`, else `~/.rs`. */
  home: { type: PATH, fixed },
  /** The user's own profile, where `profile` is a project's. It supplies all but where things are. */
  baseProfile: { type: PATH, fixed },
  /** The public keys whose signatures count in a shared cache. It is no flag: it belongs in a profile. */
  trustedKeys: { type: PUBLIC_KEYS },
  /** In a project's profile: what `sync` installs. It makes `local`, beside the profile, the default root. */
  packages: { type: REQUESTS, fixed },
  /** Asked before the cookbooks, in order. */
  providers: { type: PROVIDERS },
  /** Kinds of fact, from `factType`, whose content is to be checked, upgraded and searched. */
  factTypes: { type: FACT_TYPES },
  /** Hooks before and after each package's fetch, build, install and test. */
  plugins: { type: PLUGINS },
  /** With `debugShell`: is given the failed build's folder and environment, before anything is rolled back. */
  onShell: { type: callback<(workplace: Workplace) => void | Promise<void>>() },
  /** Receives progress. */
  onEvent: { type: callback<(event: RsEvent) => void>() },
  /** With `review`: given configure's output, says whether the build goes on. */
  onReview: { type: callback<(oid: string, output: string) => boolean | Promise<boolean>>() },
  /** Cancels the command, which then rolls back. */
  signal: { type: SIGNAL },
} satisfies OptionTable;

/** Options that any one call may set for itself. They are the command line's flags, in camelCase. */
export interface CommandOptions extends OptionValues<typeof CORE_OPTIONS, false> {}

/** Options of {@linkcode openRoot}: where things are, and defaults for every call. A profile exports the same. */
export interface Options extends CommandOptions, OptionValues<typeof CORE_OPTIONS, true> {}
