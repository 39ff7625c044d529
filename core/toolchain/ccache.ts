import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, isFile, makeFolders, removeTree } from "../fs/files.ts";
import { markUsed } from "../fs/home.ts";
import { sha256 } from "../hash.ts";
import { realPath } from "../layout.ts";
import { withoutRoot } from "../observe/variables.ts";
import { isFound } from "../process/processes.ts";
import { assignVariables } from "../process/quote.ts";
import type { Builder } from "../process/user.ts";
import WRAPPER from "./ccache.sh" with { type: "text" };
import PREPROCESS from "./ccache_preprocess.sh" with { type: "text" };

const COMPILERS = ["cc", "gcc", "c++", "g++", "clang", "clang++"];

/** An installed file holds the path of a wrapper, so the package is not what it would be without ccache. */
export class WrapperInPackage extends RsError {}

/** The wrappers by which one build compiles through ccache. */
export class Ccache {
  /** Where the wrappers are. */
  readonly folder: string;

  /** `cache` is ccache's own folder, which the build may write in even in a sandbox. */
  private constructor(readonly program: string, readonly cache: string, scratch: string) {
    this.folder = `${scratch}/ccache`;
  }

  /** Makes the cache ready for a build of the package `name`, or says why it cannot be used. */
  static open({ layout, chroot }: BuildContext, name: string, scratch: string, builder?: Builder): Ccache | string {
    if (chroot) return "it cannot run inside the root";
    const program = withoutRoot(Deno.env.get("PATH") ?? "", layout.root).split(":")
      .map((folder) => `${folder}/ccache`).find((path) => path.startsWith("/") && isFile(path));
    if (!program) return "it is not installed, or not on the PATH";
    const chosen = Deno.env.get("CCACHE_DIR");
    if (builder && !chosen) return `${builder.name} needs a cache of their own, which CCACHE_DIR has to name`;
    // One for each package, so that a build in a sandbox cannot leave objects for another.
    const cache = realPath(chosen || `${layout.home}/ccache/${sha256(name).slice(0, 16)}`);
    makeFolders(cache);
    if (!chosen) markUsed(cache);
    return new Ccache(program, cache, scratch);
  }

  /** The paths that are no inputs of the build, since its objects are the same without them. */
  get ownPaths(): string[] {
    return [this.cache, realPath(this.program), "/etc/ccache.conf"];
  }

  /** Puts a wrapper before each compiler on a build's PATH. `seen` gives a text as its programs see it. */
  configure(env: Record<string, string>, seen: (text: string) => string): void {
    const { folder, program, cache } = this;
    removeTree(folder);
    for (const name of [".helpers", ".temporary"]) makeFolders(`${folder}/${name}`);
    createFile(`${folder}/.helpers/rs-preprocess`, PREPROCESS, 0o755);
    const settings = assignVariables({ folder: seen(folder), search: seen(env.PATH ?? ""), ccache: program, cache });
    createFile(`${folder}/ccache`, `#!/bin/sh\n${settings}${WRAPPER}`, 0o755);
    const named = [env.CC, env.CXX].flatMap((command) => /^[\w.+-]+(?= |$)/.exec(command ?? "") ?? []);
    for (const name of new Set([...COMPILERS, ...named])) {
      if (name !== "ccache" && isFound(name, { env })) disk.symlink("ccache", `${folder}/${name}`);
    }
    env.PATH = `${folder}:${env.PATH}`;
    // A toolchain file names its compilers by their paths.
    for (const language of ["C", "CXX"]) env[`CMAKE_${language}_COMPILER_LAUNCHER`] ??= `${folder}/ccache`;
  }
}
