import { isDeepStrictEqual } from "node:util";
import type { BuildContext } from "../context.ts";
import { Draft } from "../dsl/edit/draft.ts";
import { RecipeEditor } from "../dsl/edit/recipe_editor.ts";
import type { Release, ReleaseSource } from "../dsl/edit/release.ts";
import { respell, shorten } from "../dsl/edit/spellings.ts";
import { checkAborted, RsError, toRsError } from "../error.ts";
import { checkDownload } from "../fetch/downloads.ts";
import { fetchAfresh } from "../fetch/fetch_afresh.ts";
import { gitSource } from "../fetch/git_source.ts";
import { isFile, isFolder, readBytes } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import { resolve } from "../posix.ts";
import { Processes } from "../process/processes.ts";
import { redactUrl } from "../secrets.ts";

/** What `rs recipe update` did, or with `dry` would do. */
export interface RecipeUpdate {
  /** The recipe's file. */
  file: string;
  /** The version that it had. */
  from: string;
  /** The version that it has now. */
  version: string;
  /** The sources that it looked up, each with its URL, path or ref, and a download with its hash. */
  sources: { place: string; sha256?: string }[];
  /** Whether any byte of the file is different. */
  changed: boolean;
  /** The file's new text. */
  text: string;
}

/** What was found at the new place of the source at `index`. `commit` is for a source that is pinned to one. */
type Found = RecipeUpdate["sources"][number] & { index: number; commit?: string };

/** Moves a recipe to another version. If that cannot be done with certainty, the file stays as it is. */
export async function updateRecipe(context: BuildContext, given: string, version: string): Promise<RecipeUpdate> {
  // Anything else could end a string in the recipe's code.
  if (!/^\w[\w.+~-]*$/.test(version)) throw new RsError("usage", `${JSON.stringify(version)} is not a version`);
  const file = resolve(given);
  if (!isFile(file)) throw new RsError("not-found", `${file} ${isFolder(file) ? "is a folder" : "does not exist"}`);
  const original = new Draft(readBytes(realPath(file)));
  const { layout: { root, prefix }, jobs, bootstrap } = context;
  const open = (): Promise<RecipeEditor> => RecipeEditor.open(file, original, { root, prefix, jobs, bootstrap });
  const before = (await open()).release;
  const from = before.version;

  const { editor, next, found } = await tryVersion(context, await open(), version, false).catch(async (error) => {
    // In `1.2/tool-1.2.tar.gz`, only the server knows whether 1.2.1 gets a folder of its own.
    if (!(error instanceof RsError) || from !== shorten(from) || version === shorten(version)) throw error;
    return await tryVersion(context, await open(), version, true).catch(() => Promise.reject(error));
  });
  const refuse = (reason: string): never => {
    const hashes = found.filter(({ sha256 }) => sha256).map(({ place, sha256 }) => `${place} has the sha256 ${sha256}`);
    throw new RsError("unsupported", [`Cannot update ${file}: ${reason}`, ...hashes].join("; "), {
      hint: "The file is unchanged. Edit it by hand.",
    });
  };
  if (!editor) return refuse(`no edit of ${from} in it changes the version and nothing else`);
  if (version !== from && !isNewRelease(before, next, found)) refuse(`its source would still be that of ${from}`);
  for (const { index, sha256, commit } of found) {
    if (commit && !await editor.setRef(index, commit)) {
      refuse(`its ref is not written out in it, and has to be ${commit}`);
    }
    if (sha256 && !await editor.setHash(index, sha256)) refuse("no edit changes a source's sha256 and nothing else");
  }
  warnOfSurprises(context, before, next, found);

  const changed = editor.draft.units !== original.units;
  if (changed && !context.dry) {
    checkAborted(context.signal);
    if (!isDeepStrictEqual(readBytes(realPath(file)), original.bytes)) refuse("it was edited meanwhile");
    try {
      editor.draft.save(realPath(file));
    } catch (error) {
      throw toRsError(error, `write ${file}`);
    }
  }
  const sources = found.map(({ place, sha256 }) => ({ place, ...sha256 && { sha256 } }));
  return { file, from, version, sources, changed, text: editor.draft.text };
}

/** Sets the version in a draft, and looks up the sources that this gives. There is no `editor` if no edit will do. */
async function tryVersion(
  context: BuildContext,
  editor: RecipeEditor,
  version: string,
  inSeries: boolean,
): Promise<{ editor?: RecipeEditor; next: ReleaseSource[]; found: Found[] }> {
  const before = editor.release;
  if (await editor.setVersion(version, inSeries)) {
    const next = editor.release.sources;
    return { editor, next, found: await findSources(context, before, next, version) };
  }
  // The author is still spared working out the hash.
  const next = before.sources.map((source) => ({
    ...source,
    places: source.places.map((place) => respell(place, before.version, version)),
  }));
  return { next, found: await findSources(context, before, next, version).catch(() => []) };
}

/** Looks up the sources that have moved or lack a hash. If none has moved, the same places may hold a new release. */
async function findSources(
  context: BuildContext,
  before: Release,
  next: ReleaseSource[],
  version: string,
): Promise<Found[]> {
  const moved = next.map(({ places }, index) =>
    places.filter((place, at) => place !== before.sources[index].places[at])
  );
  const found: Found[] = [];
  for (const [index, source] of next.entries()) {
    const hasMoved = moved[index].length > 0;
    const places = hasMoved ? moved[index] : source.places;
    if (source.git !== undefined) {
      const ref = hasMoved || version === before.version ? undefined : await findTag(context, source, before.version);
      const place = ref ? respell(ref, before.version, version) : places[0];
      const commit = hasMoved || ref ? await resolveRef(context, source.git, place) : undefined;
      if (commit) found.push({ index, place, commit: ref && commit });
    } else if (source.kind === "dir") {
      if (hasMoved && !isFolder(places[0])) throw new RsError("not-found", `${places[0]} does not exist`);
    } else if (hasMoved || source.kind === "url" && !source.sha256 || index === 0 && moved.flat().length === 0) {
      found.push({ index, ...await hashSource(context, source, places) });
    }
  }
  return found;
}

async function hashSource(context: BuildContext, source: ReleaseSource, urls: string[]): Promise<Omit<Found, "index">> {
  const { file, sha256 } = await fetchAfresh(context, urls);
  await checkDownload(context, file, urls[0]);
  const warn = (message: string): void => context.emit({ type: "warning", message });
  for (
    const url of source.places.filter((url) => !urls.includes(url) && !(source.sha256 && url.includes(source.sha256)))
  ) {
    warn(`${redactUrl(url)} does not hold the version, so it stays as it is`);
  }
  // A file on disk that the author left without a hash stays so.
  return { place: redactUrl(urls[0]), sha256: source.kind === "url" || source.sha256 ? sha256 : undefined };
}

/** The tag of a version that leads to the commit to which a source is pinned. */
async function findTag(context: BuildContext, source: ReleaseSource, version: string): Promise<string | undefined> {
  const [pinned] = source.places;
  for (const tag of /^[\da-f]{7,64}$/.test(pinned) ? [`v${version}`, version] : []) {
    const commit = await resolveRef(context, source.git!, tag)
      .catch((error) => error instanceof RsError && error.code === "not-found" ? "" : Promise.reject(error));
    if (commit.startsWith(pinned)) return tag;
  }
}

async function resolveRef(context: BuildContext, url: string, ref: string): Promise<string> {
  await using processes = new Processes();
  return await gitSource(url, ref).identify({ context, processes });
}

/** Whether any source is known to give other files than before. A folder has whatever its author puts in it. */
function isNewRelease({ sources }: Release, next: ReleaseSource[], found: Found[]): boolean {
  return (sources[0]?.kind ?? "dir") === "dir" || found.some(({ index, sha256, commit }) => {
    const old = sources[index];
    return commit || (old.sha256 ? sha256 !== old.sha256 : !isDeepStrictEqual(old.places, next[index].places));
  });
}

function warnOfSurprises({ emit }: BuildContext, { sources }: Release, next: ReleaseSource[], found: Found[]): void {
  const warn = (message: string): void => emit({ type: "warning", message });
  const hasMoved = (index: number): boolean => !isDeepStrictEqual(sources[index].places, next[index].places);
  for (const { index, place, sha256 } of found) {
    const old = sources[index].sha256;
    if (old && old !== sha256 && !hasMoved(index)) warn(`${place} is no longer the file that had the sha256 ${old}`);
  }
  if (found.some(({ index }) => hasMoved(index)) && !hasMoved(0) && !found[0].commit && next[0].kind !== "dir") {
    warn(`The first source, ${redactUrl(next[0].places[0])}, does not hold the version, so it stays as it is`);
  }
}
