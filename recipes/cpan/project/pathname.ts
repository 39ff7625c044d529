// A snapshot names each release by a pathname. Carton's is a path below a mirror's `authors/id`. A source that is on no
// mirror is written as its URL, and a fragment pins what it held:
//
//   https://example.org/Foo-1.0.tar.gz#sha256=HASH
//   git+https://example.org/foo.git#commit=HASH&ref=main

import { localPath } from "../../../core/fetch/downloads.ts";
import type { Package } from "../../../core/ledger/records.ts";
import { pathToFileURL } from "../../../core/posix.ts";
import { redactUrl } from "../../../core/secrets.ts";
import { isSha256 } from "../checksums.ts";
import { findRelease } from "../find_module.ts";
import { isCommit, isReleasePath, type Release } from "../release.ts";

/** The part of a release that says where it is. */
export type Location = Pick<Release, "path" | "url" | "sha256" | "commit" | "ref">;

/** Reads a pathname. Undefined if it is malformed. */
export function parsePathname(pathname: string): Location | undefined {
  if (isReleasePath(pathname)) {
    const short = /^[A-Z][A-Z\d-]+\//.test(pathname);
    return { path: short ? `${pathname[0]}/${pathname.slice(0, 2)}/${pathname}` : pathname };
  }
  const [url, fragment = ""] = pathname.split(/#(?=(?:commit|sha256)=)/);
  const { commit, ref, sha256 } = Object.fromEntries(new URLSearchParams(fragment));
  if (commit !== undefined) {
    const isRepository = /^(git|ssh|git\+\w+):\/\/.|^\w[\w.-]*@[\w.-]+:./.test(url);
    return isRepository && isCommit(commit) ? { url: url.replace(/^git\+/, ""), commit, ref } : undefined;
  }
  if (!/^(https?:\/\/|file:\/\/\/)\S+$/.test(url) || sha256 !== undefined && !isSha256(sha256)) return;
  return { url: localPath(url) ?? url, sha256 };
}

/** A release's pathname, without credentials. Undefined for a folder, which cannot be named. */
export function formatPathname({ path, url, sha256, commit, ref }: Location): string | undefined {
  if (path !== undefined || url === undefined) return path;
  const address = url.startsWith("/") ? pathToFileURL(url).href : redactUrl(url);
  if (!commit) return sha256 ? `${address}#sha256=${sha256}` : address;
  return `${address.replace(/^(?=(https?|file):)/, "git+")}#${new URLSearchParams({ commit, ...ref && { ref } })}`;
}

/** The release that a package was built from, a git commit included. */
export function findOrigin(pkg: Package): Release | undefined {
  const { git, commit, ref } = pkg.build?.notes ?? {};
  return git && commit ? { name: pkg.name, version: pkg.version, url: git, commit, ref } : findRelease(pkg);
}

/** Whether a package was built from the release at a location. */
export function isBuiltFrom(pkg: Package, location: Location): boolean {
  const origin = findOrigin(pkg);
  // A location without a hash stands for whatever is at its URL.
  return !!origin &&
    formatPathname({ ...origin, sha256: location.sha256 && origin.sha256 }) === formatPathname(location);
}
