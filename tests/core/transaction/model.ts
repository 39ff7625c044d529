import { ancestorsOf } from "../../../core/paths.ts";
import type { Difference } from "../../../mod.ts";

/** Paths, each after its folder, to a file's text, a symlink as `-> target`, or FOLDER. */
export type Tree = Map<string, string>;
export const FOLDER = "/";

interface Layer {
  oid: string;
  tree: Tree;
}

/** A tree in the form that a sandbox reads and writes. */
export function asFiles(tree: Tree): Record<string, string> {
  const parents = new Set([...tree.keys()].flatMap(ancestorsOf));
  const leaves = [...tree].filter(([path]) => !parents.has(path));
  return Object.fromEntries(leaves.map(([path, node]) => node === FOLDER ? [`${path}/`, ""] : [path, node]));
}

/** What a root should hold: packages laid over the unowned files, and the user's edits over them. */
export class Model {
  layers: Layer[] = [];
  readonly #unowned: Tree = new Map();
  readonly #edits: Tree = new Map();
  readonly #past: { layers: Layer[]; diffed?: Layer }[] = [];

  shown(): Tree {
    const owned = [...this.#tops()].map(([path, { tree }]) => [path, tree.get(path)!] as const);
    return new Map([...this.#unowned, ...owned, ...this.#edits]);
  }

  difference(): Difference {
    const added = [...this.#unowned.keys()].filter((path) => !this.#tops().has(path));
    return { added: added.sort(), changed: [...this.#edits.keys()].sort(), missing: [] };
  }

  edit(path: string, text: string): void {
    (this.#tops().has(path) ? this.#edits : this.#unowned).set(path, text);
  }

  commit(layers: Layer[]): void {
    this.#past.push({ layers: this.layers });
    this.#move(layers);
  }

  diff(oid: string): void {
    const { added, changed } = this.difference();
    const shown = this.shown();
    const paths = [...added, ...changed].flatMap((path) => [...ancestorsOf(path), path]);
    if (paths.length === 0) return;
    const diffed = { oid, tree: new Map(paths.map((path) => [path, shown.get(path)!])) };
    for (const path of added) this.#unowned.delete(path);
    this.#past.push({ layers: this.layers, diffed });
    this.#move([...this.layers, diffed]);
  }

  undo(): void {
    const { layers, diffed } = this.#past.pop() ?? { layers: this.layers };
    const shown = this.shown();
    this.#move(layers);
    // The files of a diff stay, and are the user's again.
    for (const [path, node] of diffed?.tree ?? []) if (node !== FOLDER) this.edit(path, shown.get(path)!);
  }

  /** An edit lasts as long as its file keeps its owner. */
  #move(layers: Layer[]): void {
    const before = this.#tops();
    this.layers = layers;
    for (const path of this.#edits.keys()) if (this.#tops().get(path) !== before.get(path)) this.#edits.delete(path);
  }

  /** The latest owner of each path that no file hides. */
  #tops(): Map<string, Layer> {
    const tops = new Map(this.layers.flatMap((layer) => [...layer.tree.keys()].map((path) => [path, layer] as const)));
    const isFolder = (path: string): boolean => tops.get(path)?.tree.get(path) === FOLDER;
    return new Map([...tops].filter(([path]) => ancestorsOf(path).every(isFolder)));
  }
}
