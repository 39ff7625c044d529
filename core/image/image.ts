import { startPace } from "../archive/pace.ts";
import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { refuseColon } from "../layout.ts";
import { findBuild, isMoved, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { ancestorsOf, nameOf } from "../paths.ts";
import { join } from "../posix.ts";
import { listSome } from "../text.ts";
import { findArchitecture } from "./architecture.ts";
import { type Contents, readContents } from "./contents.ts";
import { findEntrypoint } from "./entrypoint.ts";
import { planLayers } from "./layers.ts";
import { findMissingLibraries, type Missing } from "./linkage.ts";
import { type OciImage, writeOci } from "./oci.ts";
import { Programs } from "./programs.ts";
import { formatSbom, SBOM_PATH } from "./sbom.ts";
import { streamTar } from "./tar.ts";
import { createEntry, ImageTree } from "./tree.ts";

/** What kind of image is wanted. */
export interface ImageOptions {
  format: "oci" | "tar";
  tag?: string;
  entrypoint?: string | string[];
  /** Only warn of what the image lacks. */
  force: boolean;
}

/** An image that has been checked, and can be written. */
export interface Image {
  tree: ImageTree;
  /** Absent for a plain root file system. */
  oci?: OciImage;
  /** Not every user may read all that is in it. */
  isPrivate: boolean;
}

/** Works out the image of some packages. It needs the empty folder `scratch` until the image is written. */
export async function planImage(
  store: Store,
  closure: Package[],
  options: ImageOptions,
  scratch: string,
): Promise<Image> {
  const { layout, pool } = store;
  const { packages, tree } = addSbom(await readContents(store, closure, scratch), scratch);
  const programs = new Programs(tree, layout.prefix);
  const argv = [options.entrypoint ?? []].flat();
  const entrypoint = argv.length > 0 ? findEntrypoint(programs, argv) : undefined;
  warnOfMoved(store, closure);
  reportMissing(store, closure, [...entrypoint?.missing ?? [], ...findMissingLibraries(programs)], options.force);
  const isPrivate = checkPrivacy(store, packages);
  if (options.format === "tar") return { tree, isPrivate };

  refuseColon({ ...layout, place: layout.prefix });
  const architecture = findArchitecture(programs, {
    binary: entrypoint?.binary,
    targets: closure.flatMap((pkg) => findBuild(pkg)?.target ?? []),
    platforms: closure.flatMap((pkg) => pool.locate(pkg).manifest.about.platform ?? []),
  });
  const perlModules = join(layout.prefix, "lib/perl5");
  const environment = [
    `PATH=${programs.searchPath.join(":")}`,
    ...tree.find(perlModules) ? [`PERL5LIB=${perlModules}`] : [],
  ];
  const layers = planLayers({ packages, tree });
  const oci = { layers, architecture, environment, entrypoint: entrypoint?.argv, tag: options.tag ?? "latest" };
  return { tree, oci, isPrivate };
}

/** Writes an image as a new file in `scratch`. An OCI image has a digest. */
export async function writeImage(
  { tree, oci, isPrivate }: Image,
  scratch: string,
  signal: AbortSignal,
): Promise<{ archive: string; digest?: string }> {
  const archive = `${scratch}/archive`;
  const digest = oci && await writeOci(oci, `${scratch}/layout`, archive, signal);
  if (!oci) await writeRootFilesystem(tree, archive, signal);
  disk.chmod(archive, isPrivate ? 0o600 : 0o644);
  disk.sync(archive);
  return { archive, digest };
}

async function writeRootFilesystem(tree: ImageTree, archive: string, signal: AbortSignal): Promise<void> {
  const pace = startPace(signal);
  using output = disk.open(archive, "create", 0o600);
  for (const chunk of streamTar(tree.list())) {
    output.write(chunk);
    await pace();
  }
}

function addSbom({ packages, tree }: Contents, scratch: string): Contents {
  const path = tree.place(SBOM_PATH);
  const text = formatSbom(packages.map(({ pkg }) => pkg));
  const whole = new ImageTree([...tree.list(), createEntry(path, new TextEncoder().encode(text), scratch)]);
  if (whole.get(path)) return { packages, tree: whole };
  throw new RsError(
    "conflict",
    `The image cannot list its packages in /${path}: a file or a broken symlink is in the way`,
  );
}

function warnOfMoved({ context, layout }: Store, closure: Package[]): void {
  const moved = layout.destdir ? [] : closure.filter((pkg) => isMoved(pkg, layout.root)).map(({ oid }) => oid);
  if (moved.length === 0) return;
  const message = `The image may lack the path at which these were built, so install them again: ${listSome(moved)}`;
  context.emit({ type: "warning", message });
}

function reportMissing({ context, ledger }: Store, closure: Package[], missing: Missing[], force: boolean): void {
  if (missing.length === 0) return;
  const lines = [...Map.groupBy(missing, ({ needed }) => needed).values()].map((group) => {
    const [{ kind, needed }, paths] = [group[0], [...new Set(group.map(({ path }) => path))]];
    return `the ${kind} ${/\s/.test(needed) ? JSON.stringify(needed) : needed}, needed by ${listSome(paths)}`;
  });
  const message = `The image lacks ${lines.join("; ")}`;
  if (force) return context.emit({ type: "warning", message });
  const names = new Set(missing.map(({ needed }) => nameOf(needed)));
  const suppliers = ledger.installed().filter((pkg) => !closure.includes(pkg)).map(({ oid }) => oid)
    .filter((oid) => ledger.claims.listPaths(oid).some((path) => names.has(nameOf(path))));
  const remedy = suppliers.length > 0
    ? `Export ${listSome(suppliers)} too`
    : "An image has nothing of this machine. Export a package that has it, or build against one with --bootstrap";
  throw new RsError("not-found", message, { hint: `${remedy}. --force writes the image as it is.` });
}

/** Whether the image must be private. Its mode protects nothing once it is pushed, so the user is told why. */
function checkPrivacy({ context, pool }: Store, packages: Contents["packages"]): boolean {
  const entries = packages.flatMap(({ entries }) => entries);
  const closed = new Set(
    entries.filter(({ kind, mode }) => !(mode & 0o004) || kind === "folder" && !(mode & 0o001)).map(({ path }) => path),
  );
  const files = entries.filter(({ kind, path }) =>
    kind === "file" && [...ancestorsOf(path), path].some((it) => closed.has(it))
  );
  if (files.length > 0) {
    const paths = listSome(files.map(({ path }) => `/${path}`).sort());
    context.emit({ type: "warning", message: `Whoever gets the image can read its private files: ${paths}` });
  }
  return closed.size > 0 || packages.some(({ pkg }) => !(disk.lstat(pool.locate(pkg).file)!.mode & 0o004));
}
