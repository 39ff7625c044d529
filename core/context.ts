import type { Emit } from "./events.ts";
import type { IgnoreTree } from "./ignore.ts";
import type { Jobserver } from "./jobserver.ts";
import type { Layout } from "./layout.ts";
import type { Plugin } from "./plugins.ts";
import type { Workplace } from "./results.ts";

/** What commands that build are given. */
export interface BuildContext extends Context {
  jobs: number;
  /** The slots that all the builds of the call share. */
  jobserver: Jobserver;
  compileIn: string;
  compileAs?: string;
  distfiles: string[];
  /** By name: the paths that take the place of recipes' own sources. */
  sources: Map<string, string>;
  bootstrap: boolean;
  target?: string;
  chroot: boolean;
  strip: boolean;
  ccache: boolean;
  test: boolean;
  /** Install in spite of failing tests. */
  force: boolean;
  latest: boolean;
  keepGoing: boolean;
  keepBuildDeps: boolean;
  /** Which build folders stay. */
  keep: "all" | "failed" | "none";
  capture: "auto" | "overlay" | "scan";
  sandbox: boolean;
  pure: boolean;
  /** Build the requests themselves whatever is cached. */
  rebuild: boolean;
  /** Go on in the folders of builds whose install or test failed. */
  resume: boolean;
  /** Seconds that one step may take. */
  timeout?: number;
  /** Bytes that the caches in `home` may take. */
  cacheLimit: number;
  /** Use caches only. */
  offline: boolean;
  /** The shared caches, and the public keys whose signatures count in them. */
  caches: string[];
  trustedKeys: string[];
  /** Set if builds and tests go to workers. `key` is the file to sign with, and `wait` is in seconds. */
  queue?: { url: string; key: string; wait: number; opened?: Promise<AsyncDisposable> };
  plugins: Plugin[];
  /** The lock file of the project that is being built, which is no part of any source. */
  lockFile?: string;
  /** Is given the place where a step failed, while its dependencies are still in the root. */
  debug?: (workplace: Workplace) => void | Promise<void>;
  review?: (oid: string, output: string) => boolean | Promise<boolean>;
}

/** What every command is given. */
export interface Context {
  layout: Layout;
  /** The user's ignore tree, and the places that rs itself writes to. */
  ignore: IgnoreTree;
  emit: Emit;
  signal: AbortSignal;
  dry: boolean;
}
