import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFile, readChunks } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import type { Store } from "../ledger/store.ts";
import { byPath, childOf } from "../paths.ts";
import type { FileEntry } from "../pool/entry.ts";
import type { PackageRecord } from "./database.ts";
import { type Member, OldPackage, writePackage } from "./package.ts";

/** The result of converting one package of the old pool. */
export interface CarriedPackage {
  digest: string;
  /** Whether it has no paths but those that it owns. */
  whole: boolean;
  /** What was wrong with the old package, and what was done about it. */
  warning?: string;
}

/**
 * Converts a package of the old pool into ours. What its file lacks is taken from the root. If some bytes are in
 * neither, the package only records ownership and stays out of the pool, so no command can restore empty stand-ins.
 */
export async function carryOver(
  store: Store,
  oid: string,
  oldPool: string,
  owned?: PackageRecord["paths"],
): Promise<CarriedPackage> {
  const { pool, layout, context } = store;
  const source = `${oldPool}/${oid}.rs`;
  const opened = open(source);
  using old = typeof opened === "string" ? undefined : opened;
  if (old && realPath(oldPool) === layout.pool) {
    throw new RsError("conflict", `${oldPool} holds packages of rs too, so ${source} would be replaced`, {
      hint: "Move App::rs's packages to a folder of their own, and give that as --pool.",
    });
  }
  const members = new Map(old?.members.map((member) => [member.entry.path, member]));
  const lacking = [...owned?.values() ?? []].filter(({ entry: { path, kind } }) =>
    !members.has(path) || kind === "folder" && members.get(path)?.entry.kind !== kind
  );
  let lost = 0;
  for (const { entry, current } of lacking) {
    const found = current ? readFromRoot(layout.root, entry) : undefined;
    if (!found) lost++;
    members.set(
      entry.path,
      found ?? { entry: { ...entry, size: 0 }, content: entry.kind === "file" ? () => [] : undefined },
    );
  }
  const file = `${pool.scratch()}/${oid}.converted`;
  const digest = await writePackage(
    [...members.values()].sort((a, b) => byPath(a.entry, b.entry)),
    file,
    context.signal,
  );
  if (lost > 0 || !old && !owned) pool.borrow({ oid, digest }, file);
  else pool.add({ oid, digest }, file, "link");

  const fault = typeof opened === "string" ? opened : lacking.length > 0 && `${source} lacks ${lacking[0].entry.path}`;
  const outcome = lost > 0
    ? `${oid} keeps its paths, but its version of ${lost} of them is not in the root either, so it cannot be restored`
    : owned && `${oid} was packed again from its files in the root`;
  return {
    digest,
    whole: members.size === owned?.size,
    warning: fault ? [fault, outcome ?? []].flat().join("; ") : undefined,
  };
}

/** The package, or why it cannot be had. */
function open(file: string): OldPackage | string {
  try {
    return isFile(file) ? new OldPackage(file) : `${file} is missing`;
  } catch (error) {
    // A read error may pass, so it stops the migration, which would otherwise drop the package for good.
    if (!(error instanceof RsError) || error.code === "io") throw error;
    return error.message;
  }
}

function readFromRoot(root: string, entry: FileEntry): Member | undefined {
  if (entry.kind !== "file") return { entry };
  const file = childOf(root, entry.path);
  const stat = disk.lstat(file);
  return stat?.kind === "file" && stat.size === entry.size ? { entry, content: () => readChunks(file) } : undefined;
}
