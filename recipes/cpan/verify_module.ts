// An index can lead a module to a release that does not install it, or give it a version that it does not have.

import type { ResolveContext } from "../../core/engine/blueprint.ts";
import { checkAborted, RsError } from "../../core/error.ts";
import { isFile, readBytes, walk } from "../../core/fs/files.ts";
import type { Package } from "../../core/ledger/records.ts";
import type { Store } from "../../core/ledger/store.ts";
import { childOf } from "../../core/paths.ts";
import { decodeText } from "../../core/text.ts";
import type { Cpan } from "./cpan.ts";
import { findRelease } from "./find_module.ts";
import { peek } from "./inspect.ts";
import { meets } from "./library.ts";
import { parsePackageNames } from "./provides.ts";
import { accepts, formatRange } from "./range.ts";
import { createSource } from "./release_source.ts";
import { type Prerequisite, toModuleFile } from "./request.ts";

/** Throws unless the root has a module, now that it has the package which was to bring it. */
export async function verifyModule(
  cpan: Cpan,
  wanted: Prerequisite,
  pkg: Package,
  { store, by }: ResolveContext,
): Promise<void> {
  const { module, range } = wanted;
  const copy = cpan.library.inRoot(store, module);
  if (copy) {
    // A version that is set outside the module's own file cannot be read, so the index is believed.
    const version = range.length > 0 ? await copy.version() : undefined;
    if (version === undefined || accepts(range, version)) return;
    return refuse(
      cpan,
      `${module} is wanted at ${formatRange(range)}, but ${(copy.pkg ?? pkg).oid} installs ${version}`,
    );
  }
  if (await meets(cpan.library.inCore(module), wanted)) return;
  const trace = findTrace(cpan, store, pkg, module);
  if (trace === "declared") return;
  // Code can create a package in ways that no search finds, so a dependent's build is refused only on evidence.
  if (trace === undefined && !by || await isLeftInSource(cpan, pkg, module)) {
    return refuse(cpan, `${module} was to come with ${pkg.oid}, which does not install it`);
  }
  cpan.warn(`${module} was to come with ${pkg.oid}, but none of that package's files declares it`);
}

function refuse(cpan: Cpan, message: string): void {
  if (cpan.context.force) return cpan.warn(message);
  throw new RsError("not-found", message, {
    hint: "The index, the snapshot or the cpanfile names the wrong release. Ask for the right one, or give --force.",
  });
}

/** How a module without a file of its own shows in a package's files. Compiled code names its functions in full. */
function findTrace(cpan: Cpan, store: Store, pkg: Package, module: string): "declared" | "mentioned" | undefined {
  const files = store.ledger.claims.of(pkg.oid).filter(({ kind }) => kind === "file")
    .map(({ path }) => childOf(cpan.context.layout.root, path))
    .filter((file) => /\.(p[lm]|pod|so|bundle)$|\/bin\/[^/]+$/.test(file) && isFile(file));
  const mention = new RegExp(`(?<![\\w:])${module}\\b`);
  let trace: "mentioned" | undefined;
  for (const file of files) {
    const compiled = /\.(so|bundle)$/.test(file);
    const text = compiled ? new TextDecoder("latin1").decode(readBytes(file)) : decodeText(readBytes(file));
    if (!mention.test(text)) continue;
    if (compiled ? text.includes(`\0${module}::`) : parsePackageNames(text).includes(module)) return "declared";
    trace = "mentioned";
  }
  return trace;
}

/** Whether the package's source has the module's file, as it does for one that is bundled in `inc/` or `t/lib/`. */
async function isLeftInSource(cpan: Cpan, pkg: Package, module: string): Promise<boolean> {
  const release = findRelease(pkg);
  const source = cpan.blueprints.get(pkg.oid)?.source ?? (release && createSource(cpan, release));
  if (!source) return false;
  try {
    return await peek(
      cpan,
      source,
      (top) => [...walk(top)].some(([path]) => `/${path}`.endsWith(`/${toModuleFile(module)}`)),
    );
  } catch (error) {
    checkAborted(cpan.context.signal);
    // The package may have come from a cache, with its source out of reach.
    if (error instanceof RsError && ["download", "not-found"].includes(error.code)) return false;
    throw error;
  }
}
