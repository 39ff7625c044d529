import { disk } from "../fs/disk.ts";
import { isFolder, linkOrCopy, makeFolders, removeTree, replaceFile, tempBeside } from "../fs/files.ts";
import { cachedPackagePath, type Layout } from "../layout.ts";
import type { Build, Package } from "../ledger/records.ts";
import { redactRecord } from "../secrets.ts";

const VERSION = 1;
/** A finished build, as the cache holds it. */
export type CachedBuild = Pick<Package, "oid" | "name" | "version" | "digest" | "needs"> & {
  build: Build;
  observations?: string;
};

/** A build's record in a cache. */
export function serializeBuild({ oid, name, version, digest, needs, build, observations }: CachedBuild): string {
  return JSON.stringify({
    ...redactRecord({ format: VERSION, oid, name, version, digest, needs, build }),
    observations,
  });
}

/** Undefined for a record that is damaged, or from a later rs. */
export function parseBuild(text: string): CachedBuild | undefined {
  try {
    const { format, oid, name, version, digest, needs, build, observations } = JSON.parse(text);
    const sound = format === VERSION && /^[0-9a-f]{64}$/.test(digest) && Array.isArray(build.against) &&
      Array.isArray(needs);
    return sound ? { oid, name, version, digest, needs, build, observations } : undefined;
  } catch {
    return undefined;
  }
}

/** Builds that all roots share, in `RS_HOME/cache/<key>/`: a package file and a record for each. */
export class BuildCache {
  readonly folder: string;

  constructor(readonly layout: Pick<Layout, "home">) {
    this.folder = `${layout.home}/cache`;
  }

  /** The builds under a key, newest first. A record that is damaged, or from a later rs, is only a miss. */
  find(key: string): CachedBuild[] {
    const folder = `${this.folder}/${key}`;
    const names = isFolder(folder) ? disk.list(folder).filter(({ name }) => name.endsWith(".json")) : [];
    return names.sort((a, b) => b.mtime - a.mtime).flatMap(({ name }) => {
      try {
        const built = parseBuild(Deno.readTextFileSync(`${folder}/${name}`));
        return `${built?.digest}.json` === name && built?.build.key === key ? [built] : [];
      } catch {
        return [];
      }
    });
  }

  packagePath({ build, digest }: Pick<Package, "build" | "digest">): string {
    return cachedPackagePath(this.layout, build?.key, digest);
  }

  /** Both files appear by rename, the record last, so other processes see a whole entry or none. */
  add(built: CachedBuild, packageFile: string): void {
    const file = this.packagePath(built);
    makeFolders(`${this.folder}/${built.build.key}`);
    const temp = tempBeside(file);
    linkOrCopy(packageFile, temp);
    disk.rename(temp, file);
    removeTree(temp);
    replaceFile(
      file.replace(/rs$/, "json"),
      serializeBuild(built),
    );
  }

  /** The files of an entry, the record first. */
  entryFiles(built: Pick<Package, "build" | "digest">): string[] {
    return built.build?.key ? [this.packagePath(built).replace(/rs$/, "json"), this.packagePath(built)] : [];
  }
}
