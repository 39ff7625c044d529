import type { CallOptions } from "../../../core/api/calls.ts";
import type { BuildContext } from "../../../core/context.ts";
import type { Package } from "../../../core/ledger/records.ts";
import { importPackages } from "../../../core/operations/import.ts";
import { openResolver } from "../../../core/operations/open_resolver.ts";
import type { FileEntry } from "../../../core/pool/entry.ts";
import type { Outcome } from "../../../core/results.ts";
import type { Perl } from "../perl.ts";
import { findRootPerl, findTie } from "../root_perl.ts";
import { getCpan } from "./get_cpan.ts";

/** Reads an export, and refuses the packages in it that are tied to another perl. */
export async function importForPerl(context: BuildContext, options: CallOptions, file: string): Promise<Outcome> {
  await using resolver = await openResolver(context, options);
  // A module that is tied to a perl brings that along, unless the root has one.
  const isJudged = (pkg: Package): boolean =>
    pkg.build?.provider === "cpan" && (!findTie(pkg) || !!findRootPerl(context.layout));
  return await importPackages(
    context,
    file,
    (pkg, entries) => isJudged(pkg) ? findMismatch(getCpan(resolver).perl, pkg, entries) : undefined,
  );
}

function findMismatch(perl: Perl, { build }: Package, entries: Iterable<FileEntry>): string | undefined {
  const { perl: version, archname, startperl } = build?.notes ?? {};
  const native = Iterator.from(entries).find(({ kind, path }) =>
    kind === "file" && path.includes(`/perl5/${archname}/`)
  );
  const script = Iterator.from(entries).find(({ kind, path }) => kind === "file" && /(^|\/)bin\/[^/]+$/.test(path));
  const series = (text?: string): string | undefined => text?.replace(/\.\d+$/, "");
  if (native && (archname !== perl.archname || series(version) !== series(perl.version))) {
    return `was built for perl ${version} (${archname}), which ${native.path} needs, and this is ${perl.version} (${perl.archname})`;
  }
  if (script && startperl && startperl !== perl.startperl) {
    return `has ${startperl} in ${script.path}, and this perl is ${perl.path}`;
  }
}
