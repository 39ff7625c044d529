import { gitSource } from "../../core/fetch/git_source.ts";
import { archiveSource, lazyArchive, type Source } from "../../core/fetch/source.ts";
import type { Cpan } from "./cpan.ts";
import type { Release } from "./release.ts";

/** Where a release's files come from: the mirrors, its URL or its repository. */
export function createSource(cpan: Cpan, release: Release): Source {
  const { path, url: recorded = "", sha256, commit } = release;
  const url = cpan.sourceUrls.get(recorded) ?? recorded;
  if (commit) return gitSource(url, commit);
  if (path === undefined) return archiveSource({ urls: [url], sha256 });
  const { mirrors, options } = cpan;
  let hash = options.checkSigs ? undefined : sha256;
  return {
    ...lazyArchive(() => mirrors.fetch({ ...release, path })),
    identify: async () => hash ??= await mirrors.identify({ ...release, path }),
  };
}
