import { stripArchiveExtension } from "../core/archive/extension.ts";
import { install as installAll } from "../core/commands/install.ts";
import { isFile, isFolder } from "../core/disk/files.ts";
import { fileNameOf } from "../core/engine/downloads.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { archiveSource, folderSource, gitSource, preparedSource, type Source } from "../core/engine/source.ts";
import { RsError } from "../core/error.ts";
import { exists, realPath } from "../core/layout.ts";
import { checkOid, splitOid } from "../core/oid.ts";
import { basename, resolve } from "../core/posix.ts";
import type { Outcome } from "../core/results.ts";
import { ignoreTreeOf } from "../core/root/ignore.ts";
import { blueprintOf } from "../recipes/blueprint_of.ts";
import type { Options } from "./options.ts";
import { resolverOf } from "./providers.ts";

/** Builds one source by its cookbook entry, if it has one, and else by its style's defaults. */
export async function compile(context: BuildContext, options: Options, from: string, given?: string): Promise<Outcome> {
  const remote = /^[\w+.@-]+:/.test(from) && !exists(from);
  const place = remote ? from : resolve(from);
  const oid = checkOid(given ?? stripArchiveExtension(remote ? fileNameOf(place) : basename(place)));
  const { name, version } = splitOid(oid);
  await using resolver = resolverOf(context, options);
  const cookbooks = await resolver.cookbooks();
  let written = await cookbooks.find(options.package ?? name);
  // An entry for one release yields to that for this one.
  if (written?.entry.version !== undefined) {
    // The bundled ones describe one archive each, and may not suit another at all.
    const fallback = written.origin.bundled && !options.package ? undefined : written;
    written = await cookbooks.find(options.package ?? name, version) ?? fallback;
  }
  const blueprint = blueprintOf(context, {
    ...written ?? { entry: {}, origin: { label: oid, folder: Deno.cwd() } },
    oid,
    name: options.package ?? name,
    version,
    provider: "compile",
    source: sourceOf(place, options, given),
  });
  // A prepared folder in the root is built in, not installed.
  const ignore = ignoreTreeOf(context.ignore, "ign", context.layout, options.prepared ? [realPath(place)] : []);
  const order = { command: `compile ${oid}`, requests: [{ text: oid, blueprint }], providers: resolver };
  return await installAll({ ...context, ignore }, { ...order, compiling: blueprint });
}

function sourceOf(place: string, { prepared, branch }: Options, oid?: string): Source {
  if (prepared) return preparedSource(place);
  if (!place.startsWith("/")) {
    const archive = stripArchiveExtension(fileNameOf(place)) !== fileNameOf(place);
    return archive ? archiveSource({ urls: [place] }) : gitSource(place, branch ?? oid);
  }
  if (isFile(place)) return archiveSource({ urls: [place] });
  if (!isFolder(place)) throw new RsError("not-found", `${place} does not exist`);
  const git = exists(`${place}/.git`) || isFile(`${place}/HEAD`) && isFolder(`${place}/objects`);
  return git ? gitSource(place, branch ?? oid) : folderSource(place);
}
