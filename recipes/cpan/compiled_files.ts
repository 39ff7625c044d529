import type { Ledger } from "../../core/ledger/ledger.ts";
import { findBuild, type Package } from "../../core/ledger/records.ts";

/** Whether a distribution has files that only the perl it was built for can find or load. */
export function hasCompiledFiles(ledger: Ledger, pkg: Package): boolean {
  const archFolder = `lib/perl5/${findBuild(pkg)?.notes.archname}/`;
  return ledger.claims.of(pkg.oid).some(({ path, kind }) =>
    kind !== "folder" && !/\/(perllocal\.pod|\.packlist)$/.test(path) &&
    (path.includes(archFolder) || /\.(so|bundle|dylib)$/.test(path))
  );
}
