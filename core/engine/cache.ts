import { disk } from "../disk/disk.ts";
import { isFolder, linkOrCopy, makeFolders, removeTree, replaceFile, tempBeside } from "../disk/files.ts";
import { sha256 } from "../hash.ts";
import type { Layout } from "../layout.ts";
import type { Build, Package } from "../ledger/records.ts";
import { within } from "../paths.ts";
import { ignoredPaths } from "../root/ignore.ts";
import type { Blueprint } from "./blueprint.ts";
import { PLATFORM } from "./platform.ts";
import { readPatch } from "./patches.ts";
import type { Fetcher } from "./source.ts";

const VERSION = 1;
const TOOLCHAIN =
  /^(CC|CXX|CPP|LD|AR|(C|CXX|CPP|LD)FLAGS|LIBS|LDLIBS|C(_INCLUDE_|PLUS_INCLUDE_)?PATH|LIBRARY_PATH|PKG_CONFIG_\w+)$/;

/** A finished build, as the cache holds it. */
export type Built = Pick<Package, "oid" | "name" | "version" | "digest" | "needs"> & { build: Build };

/** The hashes that a build is known by before any dependency is. Empty where the recipe's inputs cannot be known. */
export async function keysOf(fetcher: Fetcher, blueprint: Blueprint): Promise<Pick<Build, "recipe" | "key">> {
  const { oid, fingerprint, source, patches, depends, buildDepends, shared } = blueprint;
  if (fingerprint === undefined) return {};
  const patched = patches.map((file) => sha256(readPatch(file)));
  const identify = (): Promise<string> => source.identify(fetcher);
  const identity = await (source.unhashed && fetcher.fetching?.(blueprint, identify) || identify());
  const recipe = sha256(
    JSON.stringify([oid, identity, patched, depends, buildDepends, shared, fingerprint]),
  );
  const { layout, bootstrap, strip, ignore } = fetcher.context;
  // The root's own path is left out: each build says whether it depends on it.
  const prefix = [layout.destdir !== undefined, within(layout.root, layout.place)];
  // What `rs env` adds for this root is no choice of the user's.
  const flags = Object.entries(Deno.env.toObject()).filter(([name]) => TOOLCHAIN.test(name))
    .map((
      [name, value],
    ) => [name, value.split(":").filter((part) => within(layout.root, part) === undefined).join(":")])
    .filter(([, value]) => value !== "").sort();
  // What is ignored is left out of the package.
  const ignored = ignoredPaths(ignore).sort();
  return { recipe, key: sha256(JSON.stringify([VERSION, recipe, prefix, PLATFORM, bootstrap, strip, flags, ignored])) };
}

/** What stands for a package in the key of one that is built against it. */
export function identityOf({ build, digest }: Pick<Package, "build" | "digest">): string {
  if (!build?.key) return digest;
  return sha256(JSON.stringify([build.key, build.against.map((input) => [input.request, input.identity])]));
}

/** A build's record in a cache. */
export function builtText({ oid, name, version, digest, needs, build }: Built): string {
  return JSON.stringify({ format: VERSION, oid, name, version, digest, needs, build });
}

/** Undefined for a record that is damaged, or from a later rs. */
export function parseBuilt(text: string): Built | undefined {
  try {
    const { format, oid, name, version, digest, needs, build } = JSON.parse(text);
    const sound = format === VERSION && /^[0-9a-f]{64}$/.test(digest) && Array.isArray(build.against) &&
      Array.isArray(needs);
    return sound ? { oid, name, version, digest, needs, build } : undefined;
  } catch {
    return undefined;
  }
}

/** Builds that all roots share, in `RS_HOME/cache/<key>/`: a package file and a record for each. */
export class BuildCache {
  readonly folder: string;

  constructor(layout: Pick<Layout, "home">) {
    this.folder = `${layout.home}/cache`;
  }

  /** The builds under a key, newest first. A record that is damaged, or from a later rs, is only a miss. */
  find(key: string): Built[] {
    const folder = `${this.folder}/${key}`;
    const names = isFolder(folder) ? disk.list(folder).filter(({ name }) => name.endsWith(".json")) : [];
    return names.sort((a, b) => b.mtime - a.mtime).flatMap(({ name }) => {
      try {
        const built = parseBuilt(Deno.readTextFileSync(`${folder}/${name}`));
        return `${built?.digest}.json` === name && built?.build.key === key ? [built] : [];
      } catch {
        return [];
      }
    });
  }

  fileOf({ build, digest }: Pick<Package, "build" | "digest">): string {
    return `${this.folder}/${build?.key}/${digest}.rs`;
  }

  /** Both files appear by rename, the record last, so other processes see a whole entry or none. */
  add(built: Built, packageFile: string): void {
    const file = this.fileOf(built);
    makeFolders(`${this.folder}/${built.build.key}`);
    const temp = tempBeside(file);
    linkOrCopy(packageFile, temp);
    disk.rename(temp, file);
    removeTree(temp);
    replaceFile(
      file.replace(/rs$/, "json"),
      builtText(built),
    );
  }

  /** The files of an entry, the record first. */
  filesOf(built: Pick<Package, "build" | "digest">): string[] {
    return built.build?.key ? [this.fileOf(built).replace(/rs$/, "json"), this.fileOf(built)] : [];
  }
}
