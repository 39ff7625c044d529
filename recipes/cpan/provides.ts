import type { Blueprint, ResolveContext } from "../../core/engine/blueprint.ts";
import { isFile, walk } from "../../core/fs/files.ts";
import { readText } from "../../core/text.ts";
import type { Cpan } from "./cpan.ts";
import { peek } from "./inspect.ts";
import { meets } from "./library.ts";
import { parseJson, tableOf } from "./meta.ts";
import type { Release } from "./release.ts";
import { createSource } from "./release_source.ts";
import { isModuleName, type Prerequisite, toModuleFile } from "./request.ts";
import { parseVersion } from "./version.ts";

const NOT_INDEXED = ["t", "xt", "inc", "local", "perl5", "fatlib", "blib", "eg", "examples", ".git"];

/** The packages that Perl code declares. One whose name is on a line of its own is meant to be hidden. */
export function parsePackageNames(text: string): string[] {
  const code = text.replace(/^=[a-zA-Z][^]*?(?:^=cut\b|(?![^]))/gm, "").split(/^__(?:END|DATA)__\b/m)[0];
  return [...code.matchAll(/^[ \t{;]*package[ \t]+([\w:]+)(?:[ \t]+v?[\d._]+)?\s*[;{]/gm)].map(([, name]) => name)
    .filter((name) => isModuleName(name) && name !== "main" && name !== "DB");
}

/** The file of each package in an unpacked distribution, less the files and folders in `skipped`. */
export function findPackages(top: string, skipped: string[] = []): Map<string, string> {
  const files = new Map<string, string>();
  const skip = new Set([...NOT_INDEXED, ...skipped.map((path) => path.replace(/\/$/, ""))]);
  for (const [path, { kind }] of walk(top, (path) => skip.has(path))) {
    if (kind !== "file" || !path.endsWith(".pm")) continue;
    for (const module of parsePackageNames(readText(`${top}/${path}`))) {
      if (!files.has(module) || `/${path}`.endsWith(`/${toModuleFile(module)}`)) files.set(module, `${top}/${path}`);
    }
  }
  return files;
}

/** The modules of an unpacked distribution with their versions: by its metadata, else as an indexer finds them. */
export async function readProvides({ library }: Cpan, top: string): Promise<Map<string, string>> {
  const meta = await readRawMeta(top);
  const shown = (version: unknown): string => typeof version === "string" && parseVersion(version) ? version : "undef";
  const declared = Object.entries(tableOf(meta.provides)).filter(([module]) => isModuleName(module));
  if (declared.length > 0) return new Map(declared.map(([module, entry]) => [module, shown(tableOf(entry).version)]));
  const hidden = (key: string): string[] => [tableOf(meta.no_index)[key] ?? []].flat().map(String);
  const files = [...findPackages(top, [...hidden("directory"), ...hidden("dir"), ...hidden("file")])];
  const indexed = files.filter(([module]) =>
    !hidden("package").includes(module) && !hidden("namespace").some((space) => module.startsWith(`${space}::`))
  );
  const readVersion = (module: string, file: string): Promise<string | undefined> =>
    library.inSource(module, file).version();
  return new Map(
    await Promise.all(indexed.map(async ([module, file]): Promise<[string, string]> => {
      // A package with no version of its own is indexed under that of its file.
      const [first] = files.find(([, other]) => other === file) ?? [module];
      return [module, shown(await readVersion(module, file) ?? await readVersion(first, file))];
    })),
  );
}

/** The modules of a release with their versions. It is downloaded if need be. */
export function readReleaseProvides(cpan: Cpan, release: Release): Promise<Map<string, string>> {
  return peek(cpan, createSource(cpan, release), (top) => readProvides(cpan, top));
}

/** The first of some builds whose source has a module in range. */
export async function findPlannedBuild(
  cpan: Cpan,
  wanted: Prerequisite,
  planned: Blueprint[],
): Promise<Blueprint | undefined> {
  for (const blueprint of planned.filter(({ provider }) => provider === "cpan")) {
    const found = await peek(cpan, blueprint.source, (top) => {
      const file = findPackages(top).get(wanted.module);
      return file !== undefined && meets(cpan.library.inSource(wanted.module, file), wanted);
    });
    if (found) return blueprint;
  }
}

/** Whether the source of the distribution that asks for a module has that module itself. */
export async function isOwnModule(cpan: Cpan, module: string, { by }: ResolveContext): Promise<boolean> {
  const source = by && cpan.blueprints.get(by.oid)?.source;
  return !!source && await peek(cpan, source, async (top) => {
    return findPackages(top).has(module) || module in tableOf((await readRawMeta(top)).provides);
  });
}

async function readRawMeta(top: string): Promise<Record<string, unknown>> {
  const json = isFile(`${top}/META.json`) ? parseJson(readText(`${top}/META.json`)) : undefined;
  if (json || !isFile(`${top}/META.yml`)) return tableOf(json);
  return tableOf((await import("./yaml.ts")).parseLoosely(readText(`${top}/META.yml`)));
}
