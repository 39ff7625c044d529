import type { BuildContext } from "../context.ts";
import { BUNDLED } from "../dsl/cookbooks.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { failure } from "../fs/failure.ts";
import { isFolder, removing } from "../fs/files.ts";
import { type ImageOptions, planImage, writeImage } from "../image/image.ts";
import { isImage } from "../image/is_image.ts";
import { checkTag } from "../image/oci.ts";
import { isDirect, reachable } from "../ledger/liveness.ts";
import { findBuild, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { ObservationStore } from "../observe/observations.ts";
import { PLATFORM } from "../platform.ts";
import { extract } from "../pool/package_reader.ts";
import { dirname } from "../posix.ts";
import { type Exported, isExport, writeExport } from "../share/export_file.ts";
import { RelocationScanner } from "../share/relocation_scanner.ts";
import { reading } from "../transaction/read.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

interface ExportOptions extends ResolverOptions, Partial<ImageOptions> {
  output?: string;
}

/**
 * Writes packages with their runtime closure, edges and direct marks, or else as an image; with no names, the whole root.
 */
export async function exportPackages(
  context: BuildContext,
  options: ExportOptions,
  words: string[],
): Promise<{ dry: boolean; file: string; packages: string[]; digest?: string }> {
  const { output: file, format, tag, entrypoint } = options;
  if (!file) throw new RsError("usage", "An export needs a file to be written to", { hint: "Give -o FILE." });
  if (format !== "oci" && (tag !== undefined || entrypoint !== undefined)) {
    throw new RsError("usage", "Only an OCI image has a tag or an entrypoint", { hint: "Give --format oci." });
  }
  if (tag !== undefined) checkTag(tag);
  refuseOverwrite(file);
  await using resolver = await openResolver(context, options);
  return await reading(context, async (store) => {
    const installed = store.ledger.installed();
    const chosen = words.length > 0
      ? await Promise.all(words.map((word) => resolver.identify(store, word)))
      : installed.filter(isDirect);
    if (chosen.length === 0) throw new RsError("not-found", `${context.layout.root} has no package to export`);
    const closure = reachable(installed, chosen);
    const local = [...closure].find((pkg) => findBuild(pkg)?.local);
    if (local && !context.force) {
      throw new RsError("conflict", `${local.oid} is not exported, because ${findBuild(local)?.local}`, {
        hint: "Build it in a root that holds nothing of yours, or give --force.",
      });
    }
    const members = installed.filter((pkg) => closure.has(pkg)).reverse();
    const result = { dry: context.dry, file, packages: members.map(({ oid }) => oid) };
    if (format) {
      const digest = await exportImage(store, members, { format, tag, entrypoint, force: context.force }, file);
      return { ...result, ...digest && { digest } };
    }
    const packages = members.map((pkg) => {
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
    return result;
  });
}

function refuseOverwrite(file: string): void {
  const found = disk.lstat(file);
  if (found && (found.kind !== "file" || found.size > 0 && !isExport(file) && !isImage(file))) {
    throw new RsError("conflict", `${file} exists and is not an export, so it is not overwritten`);
  }
}

/** The file appears whole or not at all. A dry run makes every check, and writes nothing beside the file. */
async function exportImage(
  store: Store,
  packages: Package[],
  options: ImageOptions,
  file: string,
): Promise<string | undefined> {
  const { dry, signal } = store.context;
  if (!isFolder(dirname(file))) throw failure(`write ${file}`, "ENOENT");
  const scratch = Deno.makeTempDirSync({ prefix: ".rs-", suffix: ".tmp", dir: dry ? undefined : dirname(file) });
  using _ = removing(scratch);
  const image = await planImage(store, packages, options, scratch);
  if (dry) return;
  const { archive, digest } = await writeImage(image, scratch, signal);
  // A large image takes long enough for another file to have appeared there.
  refuseOverwrite(file);
  disk.rename(archive, file);
  return digest;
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
