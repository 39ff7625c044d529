import { stripArchiveExtension } from "../archive/extension.ts";
import type { BuildContext } from "../context.ts";
import { RsError } from "../error.ts";
import { combineSources } from "../fetch/combine_sources.ts";
import { localPath, urlFileName } from "../fetch/downloads.ts";
import { checkoutSource, gitSource } from "../fetch/git_source.ts";
import { archiveSource, folderSource, NO_SOURCE, type Source } from "../fetch/source.ts";
import { isFile, isFolder } from "../fs/files.ts";
import { exists } from "../layout.ts";
import { listSources } from "./loaded_recipe.ts";
import type { Entry, Source as WrittenSource } from "./types.ts";

/** Turns a recipe's sources into one. `local` is a path that takes the place of the first. */
export function toSource(
  context: BuildContext,
  name: string,
  written: readonly WrittenSource[],
  local?: string,
): Source {
  const parts = written.map((it) => ({ source: toPart(context, name, it), into: it.into }));
  if (local !== undefined) parts[0] = { ...parts[0], source: toLocalPart(name, local, written[0]) };
  return parts.length > 1 || parts[0]?.into ? combineSources(parts) : parts[0]?.source ?? NO_SOURCE;
}

/** Where an entry's sources land, which their hashes do not tell. Undefined for a single archive or folder. */
export function describeLayout(entry: Entry): unknown {
  const layout = listSources(entry).map((it) => [it.into, findFileName(it)]);
  return layout.flat().some(Boolean) ? layout : undefined;
}

function toPart({ emit }: BuildContext, name: string, source: WrittenSource): Source {
  if (source.dir !== undefined) return folderSource(source.dir);
  if (source.git !== undefined) return gitSource(source.git, source.ref);
  const urls = [source.url ?? source.file].flat();
  const archive = archiveSource({ urls, sha256: source.sha256 }, findFileName(source));
  if (source.sha256 || urls.every(localPath)) return archive;
  return {
    ...archive,
    async unpack(fetcher, into): Promise<string> {
      const hash = await archive.identify(fetcher);
      emit({
        type: "warning",
        message: `The recipe of ${name} has no sha256, so its source is unchecked; it is ${hash}`,
      });
      return archive.unpack(fetcher, into);
    },
  };
}

function toLocalPart(name: string, path: string, replaced?: WrittenSource): Source {
  if (isFolder(path)) return exists(`${path}/.git`) ? checkoutSource(path) : folderSource(path);
  if (!isFile(path)) throw new RsError("not-found", `--source ${name}: ${path} does not exist`);
  return archiveSource({ urls: [path] }, replaced && findFileName(replaced));
}

/** The name of a source that may be a single file. One that is named as an archive has to be one. */
function findFileName({ url, file }: WrittenSource): string | undefined {
  const names = [url ?? file ?? []].flat().map(urlFileName);
  if (names.length === 0 || names.some((name) => stripArchiveExtension(name) !== name)) return;
  return /^\.{0,2}$/.test(names[0]) ? "download" : names[0];
}
