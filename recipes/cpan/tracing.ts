import type { StyleContext } from "../../core/dsl/styles/style.ts";
import type { Blueprint } from "../../core/engine/blueprint.ts";
import type { Invocation } from "../../core/engine/build_environment.ts";
import { isFile, readBytes } from "../../core/fs/files.ts";
import { decodeName } from "../../core/fs/names.ts";
import { realPath } from "../../core/layout.ts";
import { nameOf, within } from "../../core/paths.ts";
import { resolve } from "../../core/posix.ts";
import type { Cpan } from "./cpan.ts";

/** What perl loads as it runs. Another version of such a file serves without a new build, unlike a header. */
const LOADED = /\.(pmc?|pod|pl|so|bs|al|ix)$/;

/** Which of the paths that a distribution's build looks at are its inputs. `declared` gives its prerequisites. */
export function describeTracing(
  { perl, library, options, context }: Cpan,
  declared: ReadonlySet<string>,
): Blueprint["tracing"] {
  const [archFolder, libFolder] = library.folders;
  const toModule = (path: string): string | undefined => {
    const name = within(archFolder, path) ?? within(libFolder, path);
    return name?.replace(/^auto\/(.*)\/[^/]*\.(so|bs)$/, "$1").replace(/\.pmc?$/, "").replaceAll("/", "::");
  };
  return {
    searched: [`lib/perl5/${perl.archname}`],
    covered: [
      ...new Set([
        ...perl.coreFolders,
        ...perl.coreFolders.map(realPath),
        ...options.useSystem ? [] : perl.otherFolders,
      ]),
    ].filter((folder) => within(context.layout.root, folder) === undefined),
    adjust(root, dependencies): void {
      for (const [path, state] of Object.entries(root)) {
        const module = toModule(path);
        if (module === undefined) continue;
        // Installers look for every prerequisite, only to warn. Older copies of core modules are part of the key.
        const isKnown = declared.has(module) || library.inCore(module) !== undefined;
        // Perl looks into folders, and for compiled twins, on its way to a module.
        const isOnTheWay = !/\.\w+$/.test(nameOf(path)) && state === "folder" ||
          /\.pmc$|\/auto(\/|$)/.test(path) && state === "absent";
        if (isKnown || isOnTheWay) delete root[path];
        // It searches the architecture's folder only once that exists.
        else if (state === "absent" && path.endsWith(".pm") && within(archFolder, path) === undefined) {
          root[`${archFolder}/${within(libFolder, path)}`] ??= "absent";
        }
      }
      for (const [path, state] of Object.entries(dependencies)) {
        if (toModule(path) !== undefined && (LOADED.test(path) || state === "folder")) delete dependencies[path];
      }
    },
  };
}

/**
 * How much of a `make` has to be traced. Where it has no script or rule of the author's, its inputs beyond the source and declared
 * modules are those of the compiler. Clang opens files as perl does, so it cannot be told apart.
 */
export function chooseMakeTrace({ dir, buildEnv: { env } }: StyleContext, isPlain: boolean): Invocation["trace"] {
  const makefile = isPlain && isFile(`${dir}/Makefile`) ? decodeName(readBytes(`${dir}/Makefile`)) : "";
  const isEmpty = (section: string): boolean =>
    new RegExp(`^# --- MakeMaker ${section} section:\\s+^# (---|End)`, "m").test(makefile);
  const compiler = isEmpty("processPL") && isEmpty("postamble") ? /^CC = (\S+)$/m.exec(makefile)?.[1] : undefined;
  const path = compiler && env.PATH.split(":").map((folder) => resolve(folder, compiler)).find(isFile);
  return path && /gcc[^/]*$/.test(realPath(path)) ? "compilers" : undefined;
}
