// @ts-types="./semver.d.ts"
import semver from "npm:semver@7.8.6";
import { RsError } from "../../error.ts";
import { isFile } from "../../fs/files.ts";
import { realPath } from "../../layout.ts";
import { ancestorsOf, within } from "../../paths.ts";
import { join } from "../../posix.ts";
import { readManifest } from "./npm_manifest.ts";

/** What has to go in a package's own `node_modules`. Paths count from the package's folder. */
export interface PrivateModules {
  /** The packages that its source brings along. */
  vendored: string[];
  /** The packages of the root that it knows by other names, by the path of the link. */
  aliases: Map<string, string>;
}

/**
 * Finds each dependency as Node will: in the source's `node_modules`, or else among the root's `modules`. Only those
 * count there whose `package.json` is `declared`, since any other may be uninstalled.
 */
export function resolveDependencies(source: string, modules: string, declared: Set<string>): PrivateModules {
  const folders = new Set([""]);
  const aliases = new Map<string, string>();
  const faults: string[] = [];
  for (const folder of folders) {
    const manifest = readManifest(join(source, folder));
    for (const { name, range: given, optional } of manifest.dependencies) {
      const [, real = name, range = real === name ? given : "*"] = /^npm:(@?[^@]+)(?:@(.*))?$/.exec(given) ?? [];
      const own = [folder, ...ancestorsOf(folder).sort().reverse(), ""]
        .map((above) => join(above, "node_modules", name))
        .find((path) => isFile(`${source}/${path}/package.json`));
      const found = own ? `${source}/${own}` : `${modules}/${real}`;
      const fault = own && within(realPath(source), realPath(found)) !== own
        ? `which is only a symlink in the source's node_modules`
        : !isFile(`${found}/package.json`)
        ? "which is not installed"
        : !own && !declared.has(`${found}/package.json`)
        ? "which is in the root but not among its depends"
        : findMismatch(readManifest(found).version, range);
      if (fault) faults.push(...optional ? [] : [`${manifest.name} needs ${name}@${given}, ${fault}`]);
      else if (own) folders.add(own);
      else if (real !== name) aliases.set(join(folder, "node_modules", name), real);
    }
  }
  if (faults.length === 0) return { vendored: [...folders].slice(1), aliases };
  throw new RsError("build", faults.join("; "), {
    hint:
      'rs downloads no npm package. Name a recipe for each in depends, or add a source with into: "node_modules/NAME".',
    output: [],
  });
}

/** A tag, a URL or a path says nothing of the version. To npm, `*` allows a prerelease too. */
function findMismatch(version: string, range: string): string | undefined {
  const valid = semver.validRange(range, { loose: true });
  if (valid && valid !== "*" && !semver.satisfies(version, range, { loose: true })) {
    return `but ${version} is installed`;
  }
}
