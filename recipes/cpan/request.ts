import { stripArchiveExtension } from "../../core/archive/extension.ts";
import { isRange } from "../../core/dsl/version_range.ts";
import { RsError } from "../../core/error.ts";
import { localPath } from "../../core/fetch/downloads.ts";
import { isFile, isFolder } from "../../core/fs/files.ts";
import { resolve } from "../../core/posix.ts";
import { formatRange, parseRange, type Range } from "./range.ts";
import { isReleasePath } from "./release.ts";
import { parseVersion } from "./version.ts";

/** A module, at some versions. */
export interface Prerequisite {
  module: string;
  range: Range;
}

/** The forms in which something is asked of CPAN. */
export type CpanRequest =
  | { kind: "module" } & Prerequisite
  /** `Try-Tiny`: a distribution's name, where it cannot be a module's. */
  | { kind: "distribution"; name: string; range: Range }
  | { kind: "release"; path: string }
  | { kind: "archive"; url: string }
  | { kind: "git"; url: string; ref?: string }
  | { kind: "folder"; path: string };

/** Whether text can be a module's name. */
export function isModuleName(text: string): boolean {
  return /^[A-Za-z_]\w*(::\w+)*$/.test(text);
}

/** Reads a request. Undefined if it is nothing that CPAN could have. */
export function parseRequest(text: string): CpanRequest | undefined {
  if (/\p{Cc}/u.test(text)) return;
  const repository = parseRepository(text);
  if (repository) return repository;
  if (/^https?:\/\//.test(text)) return { kind: "archive", url: text };
  if (/^(?!file:)[\w+]+:\/\//.test(text)) return;
  return parseModule(text) ?? parseLocalPath(text) ?? parseArchive(text) ?? parseDistribution(text);
}

/** `git://…`, `ssh://…`, `git+https://…`, `user@host:path` or any URL that ends in `.git`, then `@ref` or `#ref`. */
function parseRepository(text: string): CpanRequest | undefined {
  // An `@` before the path belongs to the user's name.
  const [host] = /^[\w+]+:\/\/[^/]*|^[\w.-]+@[\w.-]+:/.exec(text) ?? [];
  if (!host) return;
  const [path, ref] = text.slice(host.length).split(/[@#](?=[^@:#]+$)/);
  const isGit = !host.includes("://") || /^(git|ssh|git\+\w+):/.test(host) || /\.git\/?$/.test(path);
  return isGit ? { kind: "git", url: host.replace(/^git\+/, "") + path, ref } : undefined;
}

/** `Foo::Bar` or `Foo/Bar.pm`, with or without versions. */
function parseModule(text: string): CpanRequest | undefined {
  const [name, versions] = splitVersions(text);
  const module = /^\w+(\/\w+)*\.pm$/.test(name) ? name.slice(0, -".pm".length).replaceAll("/", "::") : name;
  return isModuleName(module) ? { kind: "module", module, range: parseVersions(versions) } : undefined;
}

/** What is written as a path or, failing that, is there on the disk. */
function parseLocalPath(text: string): CpanRequest | undefined {
  const path = resolve(localPath(text) ?? text);
  const local = /^(\.|\/|file:)/.test(text) || text.includes("/") && isFolder(path) || isArchive(text) && isFile(path);
  if (local) return isFolder(path) ? { kind: "folder", path } : { kind: "archive", url: path };
}

/** `AUTHOR/Dist-1.2.tar.gz`, or a longer part of its path on a mirror. Any other archive is a file that is missing. */
function parseArchive(text: string): CpanRequest | undefined {
  if (!isArchive(text)) return;
  const [, author, rest] = /^(?:authors\/id\/)?(?:\w\/[\w-]{2}\/)?([A-Z][A-Z\d-]+)\/(.+)$/.exec(text) ?? [];
  const path = author && `${author[0]}/${author.slice(0, 2)}/${author}/${rest}`;
  return path && isReleasePath(path) ? { kind: "release", path } : { kind: "archive", url: resolve(text) };
}

/** `Try-Tiny`, with or without versions, or the oid `Try-Tiny-0.31`. */
function parseDistribution(text: string): CpanRequest | undefined {
  const [name, versions] = splitVersions(text);
  const [, stem, version] = /^(\w[\w+-]*)-(v?\d[\d._]*)$/.exec(text) ?? [];
  if (stem && parseVersion(version)) return { kind: "distribution", name: stem, range: parseVersions(`@${version}`) };
  if (/^\w[\w+-]*$/.test(name)) return { kind: "distribution", name, range: parseVersions(versions) };
}

function isArchive(text: string): boolean {
  return stripArchiveExtension(text) !== text;
}

/** A name, and the `@version`, `@range` or `~range` after it. */
function splitVersions(text: string): [string, string] {
  const mark = text.search(/[@~]|$/);
  return [text.slice(0, mark).trimEnd(), text.slice(mark)];
}

/** Quotes are dropped, since they reach rs when no shell has been in between. */
function parseVersions(versions: string): Range {
  const text = versions.slice(1).trim().replace(/^(["'])(.*)\1$/, "$2");
  if (!versions.startsWith("@")) return parseRange(text);
  if (!isRange(text)) return parseRange(`== ${text}`);
  if (/[~^]/.test(text)) {
    throw new RsError("usage", `${text} is no range of Perl versions, which have no parts for ^ or ~ to keep`, {
      hint: "Give the bounds, as in @>=2,<3.",
    });
  }
  // As recipes write it: a space may part the bounds, and one `=` will do.
  return parseRange(text.replace(/(?<=[\w.])\s+(?=[<>=!])/g, ",").replace(/(^|,\s*)=(?!=)/g, "$1=="));
}

/** A prerequisite as a request to the engine. */
export function requestFor({ module, range }: Prerequisite): string {
  return range.length === 0 ? `cpan:${module}` : `cpan:${module}~${formatRange(range)}`;
}

/** A prerequisite, for people. */
export function describe({ module, range }: Prerequisite): string {
  return range.length === 0 ? module : `${module} ${formatRange(range)}`;
}

/** A module's file, relative to a library folder. */
export function toModuleFile(module: string): string {
  return `${module.replaceAll("::", "/")}.pm`;
}

/** A request without the `cpan:` that may lead it. */
export function unprefixed(text: string): string {
  return text.replace(/^cpan:(?!:)/, "");
}
