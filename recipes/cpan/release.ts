import { stripArchiveExtension } from "../../core/archive/extension.ts";

/** One upload of a distribution. */
export interface Release {
  name: string;
  version: string;
  /** Below a mirror's `authors/id`, as in `E/ET/ETHER/Try-Tiny-0.31.tar.gz`. */
  path?: string;
  /** Where it is if on no mirror: a URL, or the path of a file. */
  url?: string;
  sha256?: string;
  /** The mirror whose index named it. */
  mirror?: string;
}

/** The distribution and version in an archive's name. A trial release keeps its `-TRIAL`. */
export function splitRelease(path: string): Pick<Release, "name" | "version"> {
  const stem = stripArchiveExtension(path.slice(path.lastIndexOf("/") + 1));
  const [, name = stem, version = ""] =
    /^(.+)-([vV]?\d[^-]*[._]\d[^-]*(?:-[\w.]+)?)$/.exec(stem.replace(/-(\d+\.[\d.]+)-([\d.]+)$/, "-$1_$2")) ??
      /^(.+)-([vV]?\.?\d[^-]*(?:-(?:TRIAL|RC)\d*)?)$/.exec(stem) ?? /^(.*[A-Za-z])[._]?(\d+\.\d[\d._]*)$/.exec(stem) ??
      [];
  return { name: name.replace(/\.pm$/, ""), version };
}

/** The release at a path below `authors/id`. */
export function releaseAt(path: string): Release {
  return { ...splitRelease(path), path };
}

/** Whether a path is one that a mirror could have, and cannot lead out of its folder. */
export function isReleasePath(path: string): boolean {
  return /^[\w-]+(\/[^/\\\p{Cc}]+)+$/u.test(path) && !/\/\.\.?(\/|$)/.test(path);
}

/** The PAUSE id in a path below `authors/id`. */
export function authorOf(path: string): string {
  return path.split("/")[2] ?? "";
}
