import { isFile } from "../../core/disk/files.ts";
import type { Site } from "../../core/engine/site.ts";
import type { Layout } from "../../core/layout.ts";
import type { Entry } from "../types.ts";

/** Where a style works. */
export interface Bench {
  site: Site;
  layout: Layout;
  /** The folder with the build files. */
  source: string;
  /** The folder that steps run in: `source`, or from `configure` on the separate build folder. */
  dir: string;
  /** Runs a program in `dir`. */
  run(...argv: string[]): Promise<void>;
}

/** A default step. `args` are those that the recipe adds. */
export type Default = (bench: Bench, args: readonly string[], entry: Entry) => Promise<void>;

/** Default steps for one kind of source. All but those three are for a provider's own style. */
export interface Style {
  separateBuild?: boolean;
  configure?: Default;
  make?: Default;
  makeInstall?: Default;
  test?: Default;
  /** The seconds that steps may take, by name, unless the user sets a limit. */
  timeouts?: Record<string, number>;
  /** What single steps add to the environment, by name. */
  stepEnv?: Record<string, Record<string, string> | undefined>;
  /** Whether compiled code may need the root's libraries. Its rpath would tie the build to this root. */
  links?(bench: Bench): boolean;
  /** Adds to the environment, before the recipe's own `env`. */
  prepare?(bench: Bench): void;
  /** Runs before every step of the recipe. */
  before?(bench: Bench, entry: Entry): Promise<void>;
  /** If `makeInstall` would only copy known files: a way to do that into a folder that stands for the prefix. */
  stage?(): ((prefix: string) => void) | undefined;
  /** Runs before `test`, whoever supplied that. */
  beforeTest?(bench: Bench): Promise<void>;
  /** Runs after `configure`, whoever supplied that. */
  configured?(bench: Bench): Promise<void>;
}

/** The first of some names that is a file in a folder. */
export function firstFile(folder: string, ...names: string[]): string | undefined {
  return names.find((name) => isFile(`${folder}/${name}`));
}

/** make's flag for parallel jobs. */
export function jobsFlag({ site }: Bench): string {
  return `-j${site.context.jobs}`;
}

/** make's argument for a DESTDIR install, if this is one. */
export function destdirArgs({ layout }: Bench): string[] {
  return layout.destdir ? [`DESTDIR=${layout.destdir}`] : [];
}
