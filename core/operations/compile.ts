import { stripArchiveExtension } from "../archive/extension.ts";
import type { BuildContext } from "../context.ts";
import { toBlueprint } from "../dsl/to_blueprint.ts";
import { install as installAll } from "../engine/install.ts";
import { RsError } from "../error.ts";
import { urlFileName } from "../fetch/downloads.ts";
import { gitSource } from "../fetch/git_source.ts";
import { archiveSource, folderSource, preparedSource, type Source } from "../fetch/source.ts";
import { isFile, isFolder } from "../fs/files.ts";
import { buildIgnoreTree } from "../ignore.ts";
import { exists, realPath } from "../layout.ts";
import { checkOid, splitOid } from "../oid.ts";
import { basename, resolve } from "../posix.ts";
import type { Outcome } from "../results.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** The options that `compile` heeds. */
export interface CompileOptions extends ResolverOptions {
  package?: string;
  branch?: string;
  prepared?: boolean;
}

/** Builds one source by its cookbook entry, if it has one, and else by its style's defaults. */
export async function compile(
  context: BuildContext,
  options: CompileOptions,
  from: string,
  given?: string,
): Promise<Outcome> {
  const remote = /^[\w+.@-]+:/.test(from) && !exists(from);
  const place = remote ? from : resolve(from);
  const oid = checkOid(given ?? stripArchiveExtension(remote ? urlFileName(place) : basename(place)));
  const { name, version } = splitOid(oid);
  await using resolver = await openResolver(context, options);
  const cookbooks = await resolver.cookbooks();
  let loaded = await cookbooks.find(options.package ?? name);
  // An entry for one release yields to that for this one.
  if (loaded?.entry.version !== undefined) {
    // The bundled ones describe one archive each, and may not suit another at all.
    const fallback = loaded.origin.bundled && !options.package ? undefined : loaded;
    loaded = await cookbooks.find(options.package ?? name, version) ?? fallback;
  }
  if (loaded) await resolver.addInline(loaded);
  const blueprint = toBlueprint(context, {
    ...loaded ?? { entry: {}, origin: { label: oid, folder: Deno.cwd() } },
    oid,
    name: options.package ?? name,
    version,
    provider: "compile",
    source: detectSource(place, options, given),
  });
  // A prepared folder in the root is built in, not installed.
  const ignore = buildIgnoreTree(context.ignore, "ign", context.layout, options.prepared ? [realPath(place)] : []);
  const order = { command: `compile ${oid}`, requests: [{ text: oid, blueprint }], providers: resolver };
  return await installAll({ ...context, ignore }, { ...order, compiling: blueprint });
}

function detectSource(place: string, { prepared, branch }: CompileOptions, oid?: string): Source {
  if (prepared) return preparedSource(place);
  if (!place.startsWith("/")) {
    const archive = stripArchiveExtension(urlFileName(place)) !== urlFileName(place);
    return archive ? archiveSource({ urls: [place] }) : gitSource(place, branch ?? oid);
  }
  if (isFile(place)) return archiveSource({ urls: [place] });
  if (!isFolder(place)) throw new RsError("not-found", `${place} does not exist`);
  const git = exists(`${place}/.git`) || isFile(`${place}/HEAD`) && isFolder(`${place}/objects`);
  return git ? gitSource(place, branch ?? oid) : folderSource(place);
}
