import { disk } from "../disk/disk.ts";
import { PLATFORM } from "../engine/platform.ts";
import { RsError } from "../error.ts";
import { isDirect, reachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import { extract } from "../pool/package_reader.ts";
import { Bindings } from "../share/bindings.ts";
import { type Exported, isExport, writeExport } from "../share/export_file.ts";
import { type Context, reading, type Store } from "../store.ts";
import type { Identify } from "./remove.ts";

/** Writes packages with their runtime closure, edges and direct marks; with no names, the whole root. */
export function exportPackages(
  context: Context,
  words: string[],
  file: string,
  identify: Identify,
): Promise<{ dry: boolean; file: string; packages: string[] }> {
  const found = disk.lstat(file);
  if (found && (found.kind !== "file" || found.size > 0 && !isExport(file))) {
    throw new RsError("conflict", `${file} exists and is not an export, so it is not overwritten`);
  }
  return reading(context, (store) => {
    const installed = store.ledger.installed();
    const chosen = words.length > 0 ? words.map((word) => identify(store, word)) : installed.filter(isDirect);
    if (chosen.length === 0) throw new RsError("not-found", `${context.layout.root} has no package to export`);
    const closure = reachable(installed, chosen);
    const packages = installed.filter((pkg) => closure.has(pkg)).reverse().map((pkg) => {
      // A project's folder means nothing elsewhere.
      const direct = pkg.direct ??
        (pkg.origin === "install" && (chosen.includes(pkg) || pkg.projects) ? pkg.name : undefined);
      return describe(store, { ...pkg, direct, projects: undefined });
    });
    if (!context.dry) writeExport(file, packages);
    return { dry: context.dry, file, packages: packages.map(({ pkg }) => pkg.oid) };
  });
}

/** Reads the whole package, which also proves it sound. */
function describe({ pool, layout }: Store, pkg: Package): Exported & { file: string } {
  const { file, manifest: { about, entries } } = pool.locate(pkg);
  const prefix = about.prefix ?? layout.prefix;
  const root = pkg.build?.root ?? (prefix === layout.prefix ? layout.root : prefix);
  const bindings = new Bindings(root);
  extract(file, new Map(), { inspect: bindings.inspect });
  for (const { path, target } of entries) if (target) bindings.inspectLink(path, target);
  const { mention, compiled } = bindings;
  return { pkg, root, prefix, platform: about.platform ?? PLATFORM, mention, compiled, file };
}
