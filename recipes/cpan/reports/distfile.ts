import type { ResourceKind } from "../../../core/facts/types.ts";
import { isReleasePath, splitRelease } from "../release.ts";

// Metabase knows no other kinds of archive.
const FORM = /^cpan:\/\/\/distfile\/(([A-Z]{2}[-A-Z\d]*)\/.+\.(?:tar\.(?:gz|Z|bz2)|zip|ZIP|tgz|TGZ))$/;

/** A release on CPAN, as the subject of a fact. */
export const DISTFILE: ResourceKind = {
  type: "Metabase-Resource-cpan-distfile",
  form: "cpan:///distfile/AUTHOR/Dist-1.0.tar.gz",
  fields: ["cpan_id", "dist_file", "dist_name", "dist_version"],
  describe(uri): Record<string, string> | undefined {
    const [, file, author] = FORM.exec(uri) ?? [];
    if (!file || !isReleasePath(file)) return;
    const { name, version } = splitRelease(file.replace(/\.\w+$/, (end) => end === ".Z" ? ".gz" : end.toLowerCase()));
    if (name && version) return { cpan_id: author, dist_file: file, dist_name: name, dist_version: version };
  },
};

/** The resource of `AUTHOR/Dist-1.0.tar.gz`, if it can be one. */
export function resourceOf(distfile?: string): string | undefined {
  const uri = `cpan:///distfile/${distfile}`;
  return DISTFILE.describe(uri) && uri;
}
