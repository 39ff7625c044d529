import { toBlueprint } from "../../core/dsl/to_blueprint.ts";
import type { Blueprint, Resolution, ResolveContext } from "../../core/engine/blueprint.ts";
import { RsError } from "../../core/error.ts";
import type { Source } from "../../core/fetch/source.ts";
import { isFile } from "../../core/fs/files.ts";
import { basename, resolve } from "../../core/posix.ts";
import { readText } from "../../core/text.ts";
import type { Cpan } from "./cpan.ts";
import { findModule } from "./find_module.ts";
import { peek } from "./inspect.ts";
import { findPackages, parsePackageNames } from "./provides.ts";
import { accepts, parseRange } from "./range.ts";
import { recipeFor } from "./recipe_for.ts";
import { isReleasePath } from "./release.ts";
import { isModuleName, type Prerequisite, requestFor, toModuleFile } from "./request.ts";
import { compareVersionTexts, parseVersion } from "./version.ts";

const RELEASE = /^(\w\/[\w-]{2}\/)?[A-Z][A-Z\d-]+\/[\w./+-]*\w\.(tar\.gz|tar\.bz2|tgz|tbz|zip)$/;

/** What a bundle lists. */
export interface Contents {
  requests: string[];
  /** The numbers of the lines that name neither a module nor a release. */
  strays: number[];
}

/** Reads `=head1 CONTENTS`, whose lines are `Module [version] [- remark]`. Undefined if there is no such section. */
export function parseBundle(text: string): Contents | undefined {
  const [requests, strays] = [new Set<string>(), [] as number[]];
  let [inside, found] = [false, false];
  for (const [index, line] of text.split("\n").entries()) {
    if (line.startsWith("=")) found = (inside = /^=head1\s+contents/i.test(line)) || found;
    const [name, version = ""] = line.replace(/#.*/, "").trim().split(/\s+/);
    if (!inside || line.startsWith("=") || name === "") continue;
    const range = parseVersion(version) ? parseRange(version) : [];
    if (isModuleName(name)) requests.add(requestFor({ module: name, range }));
    else if (isReleasePath(name) && RELEASE.test(name)) requests.add(`cpan:${name}`);
    else strays.push(index + 1);
  }
  return found ? { requests: [...requests], strays } : undefined;
}

/** Where CPAN.pm keeps a bundle of the user's own. */
export function locateUserBundle(module: string): string | undefined {
  const home = Deno.env.get("HOME");
  return home?.startsWith("/") ? `${home}/.cpan/${toModuleFile(module)}` : undefined;
}

/** The bundle at a path. Undefined where the path can as well be a module's name, as `Foo/Bar.pm` can. */
export function resolveBundleFile(cpan: Cpan, path: string): Resolution | undefined {
  const file = resolve(path);
  const written = /^[./]/.test(path);
  if (!written && (!isFile(file) || !parseBundle(readText(file)))) return;
  const text = readText(file);
  const stem = basename(file).replace(/\.pm$/, "").replace(/\W/g, "_");
  const module = parsePackageNames(text).find((name) => name.startsWith("Bundle::")) ?? `Bundle::${stem}`;
  const depends = listContents(cpan, module, text, file);
  if (!depends) throw new RsError("bad-input", `${file} is no bundle: it has no "=head1 CONTENTS"`);
  return buildMetaPackage(cpan, module, parseBundleVersion(text), depends, { bundle: "file" });
}

/** A bundle of the user's own, or one that another distribution ships. Undefined if it is an ordinary release. */
export async function resolveBundle(
  cpan: Cpan,
  wanted: Prerequisite,
  resolving: ResolveContext,
): Promise<Resolution | undefined> {
  const { module } = wanted;
  const own = locateUserBundle(module);
  if (
    own && isFile(own) && resolving.mode !== "settle" &&
    await isCurrent(cpan, wanted, parseBundleVersion(readText(own)))
  ) {
    return resolveBundleFile(cpan, own);
  }
  const name = module.replaceAll("::", "-");
  const [pkg] = resolving.store.ledger.named(name);
  if (pkg?.build?.notes.bundle && resolving.mode !== "latest" && wanted.range.length === 0) {
    return { kind: "package", pkg };
  }
  const found = await findModule(cpan, wanted, resolving);
  if (!found || "outside" in found) return;
  const host = "pkg" in found ? found.pkg : found.release;
  if (host.name === name || host.name === resolving.by?.name) return;
  const placed = cpan.library.folders.map((folder) => `${cpan.context.layout.root}/${folder}/${toModuleFile(module)}`);
  const text = "pkg" in found
    ? placed.filter(isFile).map(readText).at(0)
    : await readBundleText(cpan, (await recipeFor(cpan, found.release)).source, module);
  const depends = listContents(cpan, module, text ?? "", module);
  if (!depends) return;
  const current = pkg?.build?.notes.bundle === module && compareVersionTexts(pkg.version, host.version) >= 0;
  return current ? { kind: "package", pkg } : buildMetaPackage(cpan, module, host.version, depends, { bundle: module });
}

/** Makes a distribution that is a bundle depend on what it lists. */
export async function addContents(cpan: Cpan, blueprint: Blueprint): Promise<void> {
  const module = blueprint.name.replaceAll("-", "::");
  const text = await readBundleText(cpan, blueprint.source, module);
  blueprint.depends.push(...listContents(cpan, module, text ?? "", module) ?? []);
}

/** CPAN.pm leaves copies of CPAN's bundles among the user's own, where they go stale. */
async function isCurrent(cpan: Cpan, { module, range }: Prerequisite, version: string): Promise<boolean> {
  if (cpan.options.frozen || !accepts(range, version)) return false;
  const rows = await Array.fromAsync(cpan.mirrors.rows(module)).catch(() => []);
  return rows.every((row) => compareVersionTexts(row.version, version) <= 0);
}

function readBundleText(cpan: Cpan, source: Source, module: string): Promise<string | undefined> {
  return peek(cpan, source, (top) => {
    const file = findPackages(top).get(module) ??
      [`${top}/lib/${toModuleFile(module)}`, `${top}/${toModuleFile(module)}`].find(isFile);
    // Its documentation may be in a file of its own.
    return file && [file, file.replace(/pm$/, "pod")].filter(isFile).map(readText).join("\n");
  });
}

function listContents(cpan: Cpan, module: string, text: string, label: string): string[] | undefined {
  const contents = parseBundle(text);
  for (const line of contents?.strays ?? []) cpan.warn(`${label}:${line} names no module, so it is left out`);
  return contents?.requests.filter((request) => request.split("~")[0] !== `cpan:${module}`);
}

/** A bundle's file is only read, and never run. */
function parseBundleVersion(text: string): string {
  return /\$[\w:]*VERSION\s*=\s*['"]?(v?\d[\d._]*)/.exec(text)?.[1] ?? "0";
}

/** A package with no files, whose edges keep the contents in the root. */
function buildMetaPackage(
  { context }: Cpan,
  module: string,
  version: string,
  depends: string[],
  notes: Record<string, string>,
): Resolution {
  const blueprint = toBlueprint(context, {
    entry: { depends, configure: false, make: false, makeInstall: false },
    origin: { label: module, folder: "/" },
    name: module.replaceAll("::", "-"),
    version,
    provider: "cpan",
    notes,
  });
  return { kind: "build", blueprint };
}
