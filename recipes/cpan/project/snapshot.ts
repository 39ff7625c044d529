import { RsError } from "../../../core/error.ts";
import { isFile } from "../../../core/fs/files.ts";
import { redactText } from "../../../core/secrets.ts";
import { readText } from "../../../core/text.ts";
import { accepts, toExactRange } from "../range.ts";
import { type Release, releaseAt, splitRelease } from "../release.ts";
import type { Prerequisite } from "../request.ts";
import { compareVersionTexts } from "../version.ts";
import { parsePathname } from "./pathname.ts";

const HEADER = "# carton snapshot format: version 1.0";

/** One distribution of a `cpanfile.snapshot`. */
export interface SnapshotEntry {
  /** Its name and version. */
  title: string;
  /** Where it is, in a form that pathname.ts describes. */
  pathname: string;
  /** Modules to versions, of which `undef` is none. */
  provides: Map<string, string>;
  /** Modules to ranges. */
  requirements: Map<string, string>;
}

/** Where a project's snapshot is. */
export function locateSnapshot(folder: string): string {
  return `${folder}/cpanfile.snapshot`;
}

/** A project's snapshot, if it has one. */
export function readSnapshot(folder: string): SnapshotEntry[] | undefined {
  const file = locateSnapshot(folder);
  return isFile(file) ? parseSnapshot(readText(file), file) : undefined;
}

/** Reads Carton's format. Lines are told apart by their words, so indentation that an editor changed does no harm. */
export function parseSnapshot(text: string, file: string): SnapshotEntry[] {
  const lines = text.split("\n").map((line, index) => ({ line: line.trim(), number: index + 1 }))
    .filter(({ line }, index) => line !== "" && (index === 0 || line.startsWith("# carton") || line[0] !== "#"));
  const refuse = (number: number, why: string): RsError =>
    new RsError("bad-input", `${file}:${number}: ${redactText(why)}`);
  const [header, section, ...rest] = lines;
  const format = /^# carton snapshot format: version (\S+)$/.exec(header?.line ?? "")?.[1];
  if (!format) throw refuse(header?.number ?? 1, `a snapshot starts with "${HEADER}"`);
  if (format !== "1.0") throw refuse(header.number, `it has format ${format}, and rs reads 1.0`);
  if (section && section.line !== "DISTRIBUTIONS") throw refuse(section.number, `"DISTRIBUTIONS" should be here`);
  const all: SnapshotEntry[] = [];
  let table: Map<string, string> | undefined;
  for (let index = 0; index < rest.length; index++) {
    const { line, number } = rest[index];
    const pathname = /^pathname:\s+(.+)$/.exec(rest[index + 1]?.line ?? "")?.[1];
    const [, module, versions] = /^([\w:']*\w)\s+([<>=!]*\s*(?:v?[\d.]|undef).*)$/.exec(line) ?? [];
    const last = all.at(-1);
    if (pathname !== undefined && /^\S*[^\s:]$/.test(line)) {
      const named = rest[++index];
      if (!parsePathname(pathname)) throw refuse(named.number, `${pathname} is no release's path`);
      all.push({ title: line, pathname, provides: new Map(), requirements: new Map() });
      table = undefined;
    } else if (last && line === "provides:") table = last.provides;
    else if (last && line === "requirements:") table = last.requirements;
    else if (table && module) table.set(module, versions);
    else if (/^([<=>|])\1{6}/.test(line)) throw refuse(number, "a merge conflict is not resolved");
    else throw refuse(number, `"${line}" is neither a module with a version, nor a distribution with a pathname`);
  }
  return all;
}

/** Writes Carton's format, in its order. */
export function formatSnapshot(all: SnapshotEntry[]): string {
  const rows = (table: Map<string, string>): string[] =>
    [...table.keys()].sort().map((module) => `      ${module} ${table.get(module)}`);
  const lines = all.toSorted((a, b) => a.title < b.title ? -1 : 1).flatMap((locked) => [
    `  ${locked.title}`,
    `    pathname: ${locked.pathname}`,
    "    provides:",
    ...rows(locked.provides),
    "    requirements:",
    ...rows(locked.requirements),
  ]);
  return [HEADER, "DISTRIBUTIONS", ...lines, ""].join("\n");
}

/** The distribution that has a module in range. Of several, the one with the latest, and then its namesake. */
export function findEntry(all: SnapshotEntry[], { module, range }: Prerequisite): SnapshotEntry | undefined {
  const named = (locked: SnapshotEntry): number => Number(toRelease(locked).name === module.replaceAll("::", "-"));
  return all.filter(({ provides }) => provides.has(module) && accepts(range, provides.get(module)))
    .sort((a, b) => compareVersionTexts(b.provides.get(module), a.provides.get(module)) || named(b) - named(a))[0];
}

/** The release that an entry names. */
export function toRelease({ title, pathname, provides }: SnapshotEntry): Release {
  const location = parsePathname(pathname);
  if (!location?.path) return { ...splitTitle(title), ...location };
  const release = releaseAt(location.path);
  const [module, version] = provides.entries().find(([, version]) => version !== "undef") ?? [];
  return module && version ? { ...release, provides: { module, range: toExactRange(version) } } : release;
}

/** A name that came from metadata or from a repository need not follow the habits of archives' names. */
function splitTitle(title: string): Pick<Release, "name" | "version"> {
  const usual = splitRelease(title);
  const [, name, version] = /^(.+)-([^-]+)$/.exec(title) ?? [];
  return !name || `${usual.name}-${usual.version}` === title ? usual : { name, version };
}
