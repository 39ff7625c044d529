import type { Cpan } from "../cpan.ts";
import type { Row } from "../package_index.ts";
import { parseAuthor, requestAt } from "../release.ts";
import { parseRequest } from "../request.ts";
import { compareVersionTexts } from "../version.ts";
import { listAuthors } from "./authors.ts";
import { describeRelease } from "./listing.ts";
import type { CpanAuthor, CpanModule, CpanRelease } from "./types.ts";

/** What CPAN has that matches a search. */
export interface CpanMatches {
  modules: CpanModule[];
  distributions: CpanRelease[];
  authors: CpanAuthor[];
}

/** What CPAN has under one name. */
export interface CpanInfo {
  module?: CpanModule;
  /** That of the name, or else of the module, with the modules that the index gives to it. */
  distribution?: CpanRelease & { modules: string[] };
  /** With the latest release of each of their distributions. */
  author?: CpanAuthor & { releases: string[] };
}

/** Matches the names of modules and distributions, and the ids, names and addresses of authors. */
export async function searchCpan(cpan: Cpan, pattern: RegExp): Promise<CpanMatches> {
  const rows = await cpan.mirrors.allRows();
  const authors = [...(await listAuthors(cpan, rows)).values()];
  return {
    modules: rows.filter(({ module }) => pattern.test(module)).map(describeModule).sort(byName),
    distributions: selectLatest(rows).filter(({ name, version }) =>
      pattern.test(name) || pattern.test(`${name}-${version}`)
    ),
    authors: authors.filter(({ id, name, email }) => [id, name, email].some((text) => text && pattern.test(text)))
      .sort((a, b) => a.id < b.id ? -1 : 1),
  };
}

/** Looks a name up as a module, a distribution, a release and an author. */
export async function describeOnCpan(cpan: Cpan, name: string): Promise<CpanInfo> {
  const rows = await cpan.mirrors.allRows();
  const request = parseRequest(name);
  const row = request?.kind === "module" ? rows.find(({ module }) => module === request.module) : undefined;
  const path = request?.kind === "release" ? request.path : row?.path;
  const candidates = rows.filter((row) => path ? row.path === path : row.path.includes(name));
  const release = selectLatest(candidates).find((it) =>
    path || it.name === name || `${it.name}-${it.version}` === name
  );
  const modules = candidates.filter(({ path }) => requestAt(path) === release?.release).map(({ module }) => module);
  // An id may be typed in lower case, but `Moo` means the module and not MOO.
  const id = release ? name : name.toUpperCase();
  const author = /^[A-Z][A-Z\d-]+$/.test(id) ? (await listAuthors(cpan, rows)).get(id) : undefined;
  const releases = author
    ? selectLatest(rows.filter(({ path }) => parseAuthor(path) === id)).map((it) => it.release)
    : [];
  return {
    ...row && { module: describeModule(row) },
    ...release && { distribution: { ...release, modules } },
    ...author && { author: { ...author, releases } },
  };
}

function describeModule({ module, version = "", path }: Row): CpanModule {
  return { name: module, version, release: requestAt(path) };
}

/**
 * An index keeps an old release for as long as it has a module that later ones dropped. The release that has the
 * distribution's namesake module is the latest. Without one, a listing can only go by the releases' names.
 */
function selectLatest(rows: Row[]): CpanRelease[] {
  const latest = new Map<string, CpanRelease>();
  const settled = new Set<string>();
  for (const [path, own] of Map.groupBy(rows, ({ path }) => path)) {
    const release = describeRelease(path);
    if (settled.has(release.name)) continue;
    if (own.some(({ module }) => module === release.name.replaceAll("-", "::"))) settled.add(release.name);
    const other = latest.get(release.name);
    if (!other || settled.has(release.name) || compareVersionTexts(release.version, other.version) > 0) {
      latest.set(release.name, release);
    }
  }
  return [...latest.values()].sort(byName);
}

function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : 1;
}
