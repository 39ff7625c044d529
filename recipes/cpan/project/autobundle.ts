import { RsError } from "../../../core/error.ts";
import { disk } from "../../../core/fs/disk.ts";
import { createFile, makeFolders } from "../../../core/fs/files.ts";
import type { Package } from "../../../core/ledger/records.ts";
import type { Store } from "../../../core/ledger/store.ts";
import { dirname } from "../../../core/posix.ts";
import { locateUserBundle } from "../bundle_module.ts";
import type { Cpan } from "../cpan.ts";
import { releaseAt, requestAt } from "../release.ts";
import { listPackageModules } from "../release_order.ts";
import { isModuleName } from "../request.ts";
import { compareVersionTexts, parseVersion } from "../version.ts";
import type { Listing } from "./take_snapshot.ts";

/** Writes a bundle of the root's CPAN distributions where CPAN.pm looks for one. */
export async function writeBundle(cpan: Cpan, store: Store, name?: string): Promise<Listing & { module: string }> {
  const module = name === undefined ? findFreeName() : `Bundle::${name.replace(/^Bundle::/, "")}`;
  if (!isModuleName(module)) throw new RsError("usage", `"${name}" cannot be part of a module's name`);
  const file = locateBundle(module);
  if (disk.lstat(file)) throw new RsError("conflict", `${file} exists`, { hint: "Choose another name, or delete it." });
  const lines = new Map<string, string>();
  for (const pkg of store.ledger.installed().filter(({ build }) => build?.provider === "cpan" && !build.notes.bundle)) {
    const line = await formatLine(cpan, store, pkg);
    if (line) lines.set(pkg.oid, line);
    else cpan.warn(`${pkg.oid} is on no mirror, so the bundle cannot name it`);
  }
  const { dry } = cpan.context;
  if (!dry) {
    makeFolders(dirname(file));
    createFile(file, formatBundle(module, [...lines.values()].sort()), 0o644);
  }
  return { module, file, distributions: [...lines.keys()].sort(), dry };
}

/** A bundle's file. */
export function formatBundle(module: string, lines: string[]): string {
  const paragraphs = [
    [`package ${module};`, "our $VERSION = '0.01';", "1;", "__END__"],
    ["=head1 NAME", `${module} - The CPAN distributions of a root, as rs cpan autobundle found them`],
    ["=head1 SYNOPSIS", `  rs install ${module}\n  cpan ${module}`],
    ["=head1 CONTENTS", ...lines, "=cut"],
  ];
  return `${paragraphs.flat().join("\n\n")}\n`;
}

/** One module stands for a distribution. Where the index would lead elsewhere or to less, its path does. */
async function formatLine(cpan: Cpan, store: Store, pkg: Package): Promise<string | undefined> {
  const { library, mirrors } = cpan;
  const { module: asked, path } = pkg.build?.notes ?? {};
  const held = listPackageModules(cpan, store, pkg);
  const modules = [pkg.name.replaceAll("-", "::"), asked, ...held].filter((it) => it === asked || held.includes(it));
  for (const module of modules.filter((it) => it && isModuleName(it))) {
    const version = await library.inRoot(store, module)?.version();
    // With no index at hand, the module by which it was once found is the best guess.
    const rows = await Array.fromAsync(mirrors.rows(module)).catch(() => undefined);
    const leads = rows
      ? rows.some((row) => releaseAt(row.path).name === pkg.name && compareVersionTexts(row.version, version) >= 0)
      : module === asked;
    if (leads) return `${module} ${version && parseVersion(version) ? version : "undef"}`;
  }
  return path && requestAt(path);
}

function findFreeName(): string {
  const day = Temporal.Now.plainDateISO().toString().replaceAll("-", "_");
  for (let count = 0;; count++) {
    const module = `Bundle::Snapshot_${day}_${String(count).padStart(2, "0")}`;
    if (!disk.lstat(locateBundle(module))) return module;
  }
}

function locateBundle(module: string): string {
  const file = locateUserBundle(module);
  if (!file) throw new RsError("usage", "HOME is not set, so there is no ~/.cpan/Bundle to write in");
  return file;
}
