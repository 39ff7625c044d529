import { resolve } from "node:path";
import { stripArchiveExtension } from "../../core/archive/extension.ts";
import { isFile, isFolder } from "../../core/disk/files.ts";
import { localPath } from "../../core/engine/downloads.ts";
import { formatRange, parseRange, type Range } from "./range.ts";
import { isReleasePath } from "./release.ts";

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
  const [, url, ref] =
    /^((?:git|ssh|git\+\w+):\/\/.+?|[\w.-]+@[\w.-]+:.+?|\w+:\/\/.+?\.git\/?)(?:[@#]([^@:#]+))?$/.exec(
      text.replace(/^(\w+(\+\w+)?:\/\/[^/]*)@/, "$1\0"),
    ) ?? [];
  if (url) return { kind: "git", url: url.replace("\0", "@").replace(/^git\+/, ""), ref };
  if (/^https?:\/\//.test(text)) return { kind: "archive", url: text };

  const [, name, mark, versions = ""] = /^([\w:/.+-]+?)\s*(?:([@~])(.*))?$/s.exec(text) ?? [];
  const range = (): Range => parseRange((mark === "@" ? "== " : "") + versions.replace(/^\s*(["'])(.*)\1\s*$/, "$2"));
  const module = name?.replace(/^(\w+(\/\w+)*)\.pm$/, (_, path) => path.replaceAll("/", "::"));
  if (module && isModuleName(module)) return { kind: "module", module, range: range() };

  const path = resolve(localPath(text) ?? text);
  const archive = stripArchiveExtension(text) !== text;
  if (/^(\.|\/|file:)/.test(text) || text.includes("/") && isFolder(path) || archive && isFile(path)) {
    return isFolder(path) ? { kind: "folder", path } : { kind: "archive", url: path };
  }
  const [, author, rest] = /^(?:authors\/id\/)?(?:\w\/[\w-]{2}\/)?([A-Z][A-Z\d-]+)\/(.+)$/.exec(text) ?? [];
  const onMirror = author && `${author[0]}/${author.slice(0, 2)}/${author}/${rest}`;
  if (archive) {
    return onMirror && isReleasePath(onMirror) ? { kind: "release", path: onMirror } : { kind: "archive", url: path };
  }
  const [, stem, version] = /^(.+)-(v?\d[\d._]*)$/.exec(name ?? "") ?? [];
  if (!mark && stem && /^\w[\w+-]*$/.test(stem)) {
    return { kind: "distribution", name: stem, range: parseRange(`== ${version}`) };
  }
  if (name && /^\w[\w+-]*$/.test(name)) return { kind: "distribution", name, range: range() };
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
export function fileOf(module: string): string {
  return `${module.replaceAll("::", "/")}.pm`;
}
