import type { Plugin } from "../core/engine/plugins.ts";
import type { RsEvent } from "../core/events.ts";
import type { Workplace } from "../core/results.ts";
import type { IgnoreTree } from "../core/root/ignore.ts";
import type { CpanOptions } from "../recipes/cpan/options.ts";
import type { FactType } from "../recipes/facts/types.ts";
import type { Provider } from "../recipes/provider.ts";
import type { Cookbook } from "../recipes/types.ts";

/** Options that any one call may set for itself. They are the command line's flags, in camelCase. */
export interface CommandOptions extends CpanOptions {
  /** Cookbooks: modules, folders of modules, or tables. Earlier ones win, and the bundled cookbook comes last. */
  build?: string | Cookbook | (string | Cookbook)[];
  /** What is never diffed: a TypeScript, JSON or Perl file, or the tree itself. */
  ign?: string | IgnoreTree;
  /** Builds at once, and make's `-j`. Default: the number of cores. */
  jobs?: number;
  /** Where sources are unpacked and built. Default: `build` in `home`. */
  compileIn?: string;
  /** When run by root: the user who builds. The install still runs as root. */
  compileAs?: string;
  /** Folders searched by file name before any download. */
  distfiles?: string | string[];
  /** Shared caches that are asked before any build: folders, or URLs that serve one. */
  cache?: string | string[];
  /** The public keys whose signatures count in a shared cache. It is no flag: it belongs in a profile. */
  trustedKeys?: string | string[];
  /** The file of the secret key that `cache push` signs with. Default: `cache.key` in `home`. */
  key?: string;
  /** Where `export`, `fetch`, `facts export` and `recipe new` write. */
  output?: string;
  /** `test`: a file to write the results to, as JUnit XML. */
  junit?: string;
  /** `test`: a file to write the results to, as one self-contained page. */
  html?: string;
  /** Use caches only, and never the network. */
  offline?: boolean;
  /** Build against the headers, libraries and dynamic loader in the prefix. Recipe functions are told. */
  bootstrap?: boolean;
  /** Strip installed programs and libraries. */
  strip?: boolean;
  /** Pass configure's output to `onReview` before building. */
  review?: boolean;
  /** Skip `test` steps. */
  noTest?: boolean;
  /** How installs are captured. Default: `auto`, which is an overlay where the system allows one, and else a scan. */
  capture?: "auto" | "overlay" | "scan";
  /** Confine every step to its build folder, with no network. */
  sandbox?: boolean;
  /** The seconds that one step may take, not counting its waits for dependencies. */
  timeout?: number;
  /** The megabytes that downloads, logs and cached builds may take. Default: 5000. */
  cacheLimit?: number;
  /** `verify`: write changed and missing files again, from the pool. */
  repair?: boolean;
  /** Keep build folders. */
  noRm?: boolean;
  /** Drop build folders, even that of a failed build. */
  rm?: boolean;
  /** Show the plan and change nothing, though downloads are still cached. `look` and `exec` refuse it. */
  dry?: boolean;
  /** `remove`: even if another package needs it. `install`: even if tests fail. */
  force?: boolean;
  /** `install`: commit the requests that succeeded in full, though others failed. */
  keepGoing?: boolean;
  /** `install`: leave build-only dependencies in the root. */
  keepBuildDeps?: boolean;
  /** `install`: update the request and all beneath it. */
  latest?: boolean;
  /** `compile`: the cookbook entry to use. Default: the oid up to its last `-`. */
  package?: string;
  /** `compile`: the git ref to build. Default: the oid if one is given, else HEAD. */
  branch?: string;
  /** `compile`: build in the given folder itself, which is never deleted. */
  prepared?: boolean;
  /** `patch`: take only these parts of the package. */
  subtree?: string | string[];
  /** `remove`: forget the package and leave its files. */
  soft?: boolean;
  /** For the command line: stream the builds' output. */
  verbose?: boolean;
  /** For the command line: never start a pager. */
  noPager?: boolean;
  /** Asked before the cookbooks, in order. */
  providers?: Provider[];
  /** Kinds of fact, from `factType`, whose content is to be checked, upgraded and searched. */
  factTypes?: FactType[];
  /** Hooks before and after each package's fetch, build, install and test. */
  plugins?: Plugin[];
  /** Pass the place where a step failed to `onShell`. */
  debugShell?: boolean;
  /** With `debugShell`: is given the failed build's folder and environment, before anything is rolled back. */
  onShell?: (workplace: Workplace) => void | Promise<void>;
  /** Receives progress. */
  onEvent?: (event: RsEvent) => void;
  /** With `review`: given configure's output, says whether the build goes on. */
  onReview?: (oid: string, output: string) => boolean | Promise<boolean>;
  /** Cancels the command, which then rolls back. */
  signal?: AbortSignal;
}

/** Options of {@linkcode openRoot}: where things are, and defaults for every call. A profile exports the same. */
export interface Options extends CommandOptions {
  /** The managed folder. Default: `~/CPAN`. */
  root?: string;
  /** What builds are configured with. Default: the root. One outside the root means a DESTDIR install into it. */
  prefix?: string;
  /** The ledger. Default: `<root>/.rs/ledger.db`. */
  db?: string;
  /** The folder of package files. Default: `<root>/.rs/pool`. */
  pool?: string;
  /** App::rs's `refdb.json`, read when its database is migrated. Default: the one beside `db`, else in `~/.rs`. */
  refdb?: string;
  /** Downloads, build folders, logs and the build cache. Default: `$RS_HOME`, else `~/.rs`. */
  home?: string;
  /** A TypeScript, JSON or Perl file of options, which those given here override. */
  profile?: string;
}
