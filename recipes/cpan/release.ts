import { stripArchiveExtension } from "../../core/archive/extension.ts";
import { nameOf } from "../../core/paths.ts";
import type { Range } from "./range.ts";

/** One upload of a distribution. */
export interface Release {
  name: string;
  version: string;
  /** Below a mirror's `authors/id`, as in `E/ET/ETHER/Try-Tiny-0.31.tar.gz`. */
  path?: string;
  /** Where it is if on no mirror: a URL, or the path of a file. With `commit`, it is a git repository. */
  url?: string;
  sha256?: string;
  commit?: string;
  /** The branch or tag that led to `commit`. */
  ref?: string;
  /** A module that it is known to have, by which MetaCPAN can be asked for it. */
  provides?: { module: string; range: Range };
  /** The mirror whose index named it. */
  mirror?: string;
}

/**
 * The distribution and version in an archive's name, as CPAN::DistnameInfo gives them. A trial release always keeps
 * `-TRIAL` in its version. The version is empty where the name has none.
 */
export function splitRelease(path: string): Pick<Release, "name" | "version"> {
  const whole = stripArchiveExtension(nameOf(path)).replace(/-(withoutworldwriteables|undef)$/, "");
  const [stem, trial = ""] = whole.split(/(?=-TRIAL\d*$)/);
  const start = findVersionStart(stem) || stem.length;
  // The dot in `Logger.0.34` separates, and that in `Logger-.34` is a decimal point.
  const version = stem.slice(start).replace(/\d\.\d/.test(stem.slice(start)) ? /^[-_.]+/ : /^[-_]+/, "");
  return { name: stem.slice(0, start).replace(/\.pm$/, ""), version: version && version + trial };
}

/** The name runs on for as long as its words end in a letter or, like `Win32-` and `X11-`, have a hyphen after them. */
function findVersionStart(stem: string): number {
  for (const { 0: word, index } of stem.matchAll(/[-+.]*[^-+.]+/gy)) {
    const next = stem.at(index + word.length);
    if (next === "-") continue;
    // A last word such as those of `Foo-1a` and `Safe-b2` is a version as a whole.
    if (next === undefined && /^-(\d+[a-z]|[a-z\d]*[a-z]\d+)$/i.test(word)) return index;
    const name = stripVersion(word);
    if (name !== word) return index + name.length;
  }
  return stem.length;
}

/** A word less any version that is joined to it, as in `Tk804`, `Bioinf_V2` and `forms_0_2a`. */
function stripVersion(word: string): string {
  const [head] = word.split(/\d_\d/, 1);
  const lastLetter = head.split("").findLastIndex((character) => /[a-z]/i.test(character));
  return head.slice(0, lastLetter + 1).replace(/[-_.]v$/i, "");
}

/** The release at a path below `authors/id`. */
export function releaseAt(path: string): Release {
  return { ...splitRelease(path), path };
}

/** Whether a path is one that a mirror could have, and cannot lead out of its folder. */
export function isReleasePath(path: string): boolean {
  return /^[\w-]+(\/[^/\\\p{Cc}\p{Cs}]+)+$/u.test(path) && !/\/\.\.?(\/|$)/.test(path);
}

/** The PAUSE id in a path below `authors/id`. */
export function parseAuthor(path: string): string {
  return path.split("/")[2] ?? "";
}

/** The request for the release at a path below `authors/id`. */
export function requestAt(path: string): string {
  return path.replace(/^\w\/[\w-]{2}\//, "");
}

/** Whether text is the full hash of a git commit. */
export function isCommit(text: string): boolean {
  return /^([\da-f]{40}|[\da-f]{64})$/.test(text);
}
