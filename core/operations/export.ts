import type { BuildContext } from "../context.ts";
import { BUNDLED } from "../dsl/cookbooks.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isDirect, reachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { ObservationStore } from "../observe/observations.ts";
import { PLATFORM } from "../platform.ts";
import { extract } from "../pool/package_reader.ts";
import { type Exported, isExport, writeExport } from "../share/export_file.ts";
import { RelocationScanner } from "../share/relocation_scanner.ts";
import { reading } from "../transaction/read.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** Writes packages with their runtime closure, edges and direct marks; with no names, the whole root. */
export async function exportPackages(
  context: BuildContext,
  options: ResolverOptions & { output?: string },
  words: string[],
): Promise<{ dry: boolean; file: string; packages: string[] }> {
  const file = options.output;
  if (!file) throw new RsError("usage", "An export needs a file to be written to", { hint: "Give -o FILE." });
  const found = disk.lstat(file);
  if (found && (found.kind !== "file" || found.size > 0 && !isExport(file))) {
    throw new RsError("conflict", `${file} exists and is not an export, so it is not overwritten`);
  }
  await using resolver = await openResolver(context, options);
  return await reading(context, async (store) => {
    const installed = store.ledger.installed();
    const chosen = words.length > 0
      ? await Promise.all(words.map((word) => resolver.identify(store, word)))
      : installed.filter(isDirect);
    if (chosen.length === 0) throw new RsError("not-found", `${context.layout.root} has no package to export`);
    const closure = reachable(installed, chosen);
    const local = [...closure].find(({ build }) => build?.local);
    if (local && !context.force) {
      throw new RsError("conflict", `${local.oid} is not exported, because ${local.build?.local}`, {
        hint: "Build it in a root that holds nothing of yours, or give --force.",
      });
    }
    const packages = installed.filter((pkg) => closure.has(pkg)).reverse().map((pkg) => {
      // A project's folder means nothing elsewhere.
      const direct = pkg.direct ??
        (pkg.origin === "install" && (chosen.includes(pkg) || pkg.projects) ? pkg.name : undefined);
      return describe(store, {
        ...pkg,
        direct,
        projects: undefined,
        cookbook: pkg.cookbook === BUNDLED ? BUNDLED : undefined,
        batch: undefined,
      });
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
  const bindings = new RelocationScanner(root);
  extract(file, new Map(), { inspect: bindings.inspect });
  for (const { path, target } of entries) if (target) bindings.inspectLink(path, target);
  const observations = new ObservationStore(layout).get(pkg.build?.observed);
  const { mention, compiled } = bindings;
  return { pkg, root, prefix, platform: about.platform ?? PLATFORM, mention, compiled, observations, file };
}
