import type { BuildContext } from "../context.ts";
import { attempt, RsError } from "../error.ts";
import { makeFolders, removing, tempBeside } from "../fs/files.ts";
import type { Layout } from "../layout.ts";
import { unreachable } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { ObservationStore } from "../observe/observations.ts";
import { within } from "../paths.ts";
import { PLATFORM } from "../platform.ts";
import type { FileEntry } from "../pool/entry.ts";
import { extract } from "../pool/package_reader.ts";
import type { Outcome } from "../results.ts";
import { type Exported, readExport } from "../share/export_file.ts";
import { applyChange, type Change } from "../transaction/outcome.ts";

/** Why a provider's package cannot work here, if it cannot. */
export type CompatibilityCheck = (pkg: Package, entries: Iterable<FileEntry>) => string | undefined;

/** Puts an export's packages in the root, as managed as if they had been built here. */
export async function importPackages(
  context: BuildContext,
  file: string,
  check?: CompatibilityCheck,
): Promise<Outcome> {
  const folder = tempBeside(`${context.layout.home}/downloads/import`);
  using _folder = removing(folder);
  makeFolders(folder);
  const packages = readExport(file, folder);
  const misfits = packages.flatMap((it) => {
    const manifest = attempt(() => extract(it.file));
    if (manifest?.digest !== it.pkg.digest) {
      throw new RsError("bad-package", `Cannot import ${file}: its package ${it.pkg.oid} is damaged`);
    }
    return [...findIncompatibilities(it, context.layout), check?.(it.pkg, manifest.entries)].flatMap((why) =>
      why ? `${it.pkg.oid} ${why}` : []
    );
  });
  if (misfits.length > 0 && !context.force) {
    throw new RsError("unsupported", `${file} holds packages that would not work in ${context.layout.root}`, {
      output: misfits,
      hint: "Import it where they were built for, build them here, or give --force.",
    });
  }
  for (const message of misfits) context.emit({ type: "warning", message });
  return await applyChange(context, `import ${file}`, (store) => changeFor(store, packages));
}

function findIncompatibilities(
  { root, prefix, platform, mention, compiled }: Exported,
  layout: Layout,
): (string | false)[] {
  const moved = mention !== undefined && root !== layout.root;
  const inRoot = within(root, prefix);
  const misplaced = (inRoot ?? prefix.slice(1)) !== within(layout.root, layout.place);
  // Only the root's path was searched for, so a prefix outside it may be in any file.
  const remembered = prefix !== layout.prefix && (inRoot === undefined || mention !== undefined);
  return [
    moved && `was built for the root ${root}, and ${mention} holds that path`,
    (misplaced || remembered && !moved) &&
    `was built for the prefix ${prefix}, and this root's is ${layout.prefix}`,
    compiled !== undefined && platform !== PLATFORM &&
    `was compiled for ${platform} (${compiled} is machine code), and this is ${PLATFORM}`,
  ];
}

function changeFor({ ledger, pool, context }: Store, packages: (Exported & { file: string })[]): Change {
  const old = ledger.installed();
  const same = ({ oid, digest }: Package): Package | undefined =>
    old.find((pkg) => pkg.oid === oid && pkg.digest === digest);
  const fresh = packages.filter(({ pkg }) => !same(pkg));
  // The layers keep their order among themselves, above all that is here.
  const ranks = fresh.flatMap(({ pkg }) => pkg.layers.map(({ rank }) => rank)).sort((a, b) => a - b);
  const top = ledger.lastRank();
  const lifted = new Map(ranks.map((rank, index) => [rank, context.dry ? top + index + 1 : ledger.nextRank()]));
  const replacedBy = (pkg: Package): Package[] =>
    old.filter(({ oid, name }) =>
      oid === pkg.oid || pkg.origin === "install" && name === pkg.name && !packages.some((it) => it.pkg.oid === oid)
    );

  const arriving = fresh.map(({ pkg, file, observations }): Package => {
    if (observations && !context.dry) new ObservationStore(context.layout).put(observations);
    if (context.dry) pool.borrow(pkg, file);
    else pool.add(pkg, file, "link");
    const [former] = replacedBy(pkg);
    const direct = pkg.direct ?? former?.direct ?? (former && former.origin !== "install" ? pkg.name : undefined);
    const layers = pkg.layers.map((layer) => ({ ...layer, rank: lifted.get(layer.rank)! }));
    return { ...pkg, layers, direct, projects: former?.projects, installed: true, time: Date.now() };
  });
  const updated = packages.flatMap(({ pkg }) =>
    same(pkg) && pkg.direct && !same(pkg)?.direct ? { ...same(pkg)!, direct: pkg.direct } : []
  );
  const replaced = new Set(arriving.flatMap(replacedBy));
  const staying = old.filter((pkg) => !replaced.has(pkg)).map((pkg) =>
    updated.find(({ oid }) => oid === pkg.oid) ?? pkg
  );
  const idle = new Set(unreachable(old));
  const released = unreachable([...staying, ...arriving]).filter((pkg) => old.includes(pkg) && !idle.has(pkg));
  return { leaving: [...replaced, ...released], arriving, updated };
}
