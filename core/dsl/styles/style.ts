import type { BuildEnvironment, Invocation } from "../../engine/build_environment.ts";
import { RsError } from "../../error.ts";
import { isFile, isFolder, makeFolders } from "../../fs/files.ts";
import type { Layout } from "../../layout.ts";
import type { Toolchain } from "../../toolchain/toolchain.ts";
import type { Entry } from "../types.ts";

/** Where a style works. */
export interface StyleContext {
  buildEnv: BuildEnvironment;
  /** The root as the build's commands see it. */
  layout: Layout;
  /** The tools of a build that is kept apart from its root. */
  toolchain?: Toolchain;
  /** The folder with the build files. */
  source: string;
  /** The folder that steps run in: `source`, or from `configure` on the separate build folder. */
  readonly dir: string;
  /** Runs a program in `dir`. */
  run(...argv: string[]): Promise<void>;
  /** The same for make or its like with a `jobsFlag`, which then keeps to the slots of the jobserver. */
  runParallel(argv: string[], trace?: Invocation["trace"]): Promise<void>;
}

/** A default step. `args` are those that the recipe adds. */
export type DefaultStep = (step: StyleContext, args: readonly string[], entry: Entry) => Promise<void>;

/** Default steps for one kind of source. All but those three are for a provider's own style. */
export interface Style {
  separateBuild?: boolean;
  configure?: DefaultStep;
  make?: DefaultStep;
  makeInstall?: DefaultStep;
  test?: DefaultStep;
  /** The seconds that steps may take, by name, unless the user sets a limit. */
  timeouts?: Record<string, number>;
  /** What single steps add to the environment, by name. */
  stepEnv?: Record<string, Record<string, string> | undefined>;
  /** Whether compiled code may need the root's libraries. Its rpath would tie the build to this root. */
  links?(step: StyleContext): boolean;
  /** Adds to the environment, before the recipe's own `env`. */
  prepare?(step: StyleContext): void;
  /** Runs before every step of the recipe. */
  before?(step: StyleContext, entry: Entry): Promise<void>;
  /** If `makeInstall` would only copy known files: a way to do that into a folder that stands for the prefix. */
  stage?(): ((prefix: string) => void) | undefined;
  /** Runs before `test`, whoever supplied that. */
  beforeTest?(step: StyleContext): Promise<void>;
  /** Runs after `configure`, whoever supplied that. */
  configured?(step: StyleContext): Promise<void>;
}

/** The first of some names that is a file in a folder. */
export function firstFile(folder: string, ...names: string[]): string | undefined {
  return names.find((name) => isFile(`${folder}/${name}`));
}

/** make's flag for parallel jobs. */
export function jobsFlag({ buildEnv }: StyleContext): string {
  return `-j${buildEnv.context.jobs}`;
}

/** make's argument for a DESTDIR install, if this is one. */
export function destdirArgs({ layout }: StyleContext): string[] {
  return layout.destdir ? [`DESTDIR=${layout.destdir}`] : [];
}

/** A style's own folder beside the source, which lasts from one step to the next. */
export function makeWorkFolder({ buildEnv }: StyleContext, style: string): string {
  const folder = `${buildEnv.scratch}/${style}`;
  makeFolders(folder);
  buildEnv.share(folder);
  return folder;
}

/** Whether a style has made that folder. */
export function hasWorkFolder({ buildEnv }: StyleContext, style: string): boolean {
  return isFolder(`${buildEnv.scratch}/${style}`);
}

/** For an install that runs no tool to which arguments could go. */
export function refuseArguments(style: string, args: readonly string[]): void {
  if (args.length > 0) throw new RsError("bad-input", `the ${style} style's makeInstall takes no arguments`);
}
