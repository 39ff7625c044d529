import { RsError } from "../error.ts";
import { sha256 } from "../hash.ts";
import { ancestorsOf, nameOf } from "../paths.ts";
import type { Contents } from "./contents.ts";
import { type ImageEntry, ImageTree } from "./tree.ts";

/** One layer of an image. */
export interface ImageLayer {
  /** The packages in it. The last layer has none. */
  oids: string[];
  entries: ImageEntry[];
}

/** Runtimes stop at about 125. This leaves room for an image that is built on top. */
const MOST_LAYERS = 100;
const SHARED_LAYERS = 32;

/**
 * Gives each package a layer of all its files, even those that another covers, so that its digest does not depend on
 * the others. A last layer holds whatever must be added for them all to show as `tree`.
 */
export function planLayers({ packages, tree }: Contents): ImageLayer[] {
  refuseWhiteouts(tree);
  const layers = groupPackages(packages.filter(({ entries }) => entries.length > 0)).map((group) => ({
    oids: group.map(({ pkg }) => pkg.oid),
    entries: new ImageTree(group.flatMap(({ entries }) => entries)).list().filter((entry) => {
      // Runtimes disagree on what happens where a folder meets a symlink or a file of another layer.
      const shown = tree.get(entry.path);
      return shown && (shown.kind === "folder") === (entry.kind === "folder");
    }),
  }));
  const stacked = new ImageTree(layers.flatMap(({ entries }) => entries));
  const differing = tree.list().filter((entry) => !isSame(entry, stacked.get(entry.path)));
  // A folder that a layer only implies would be given a default mode.
  const paths = new Set(differing.flatMap(({ path }) => [...ancestorsOf(path), path]));
  return [...layers, { oids: [], entries: tree.list().filter(({ path }) => paths.has(path)) }];
}

/** With too many packages, the smaller ones share layers. Their names choose which, so a change moves no others. */
function groupPackages(packages: Contents["packages"]): Contents["packages"][] {
  if (packages.length < MOST_LAYERS) return packages.map((it) => [it]);
  const sizes = new Map(packages.map((it) => [it, it.entries.reduce((sum, { size }) => sum + size, 0)]));
  const largest = packages.toSorted((a, b) => sizes.get(b)! - sizes.get(a)!).slice(0, MOST_LAYERS - SHARED_LAYERS - 1);
  const chooseLayer = (name: string): number => parseInt(sha256(name).slice(0, 8), 16) % SHARED_LAYERS;
  return [...Map.groupBy(packages, (it) => largest.includes(it) ? it : chooseLayer(it.pkg.name)).values()];
}

function isSame(a: ImageEntry, b: ImageEntry | undefined): boolean {
  const fields = ["kind", "mode", "uid", "gid", "sha256", "target"] as const;
  return !!b && fields.every((it) => a[it] === b[it]) && JSON.stringify(a.attributes) === JSON.stringify(b.attributes);
}

function refuseWhiteouts(tree: ImageTree): void {
  const found = tree.list().find(({ path }) => nameOf(path).startsWith(".wh."));
  if (!found) return;
  throw new RsError("unsupported", `/${found.path} cannot be in an OCI image, where such a name deletes a file`, {
    hint: "Rename it, or use --format tar.",
  });
}
