import assert from "node:assert/strict";
import type { Outcome } from "../../mod.ts";
import { type Files, type Sandbox, writeFiles } from "./sandbox.ts";

/** Makes a package file of these files in a root of its own, and returns its path. */
export async function buildPackage(box: Sandbox, oid: string, files: Files): Promise<string> {
  await using root = await box.open({ root: Deno.makeTempDirSync({ dir: box.dir }), db: undefined, pool: undefined });
  writeFiles(root.path, files);
  await root.diff(oid);
  return `${root.path}/.rs/pool/${oid}.rs`;
}

/** Puts a package of these files in the sandbox's root. */
export async function add(box: Sandbox, oid: string, files: Files): Promise<Outcome> {
  return await box.root.patch(await buildPackage(box, oid, files));
}

/** The content of each file that a command saved for the user. */
export function savedBy({ saved }: Outcome): Record<string, string> {
  return Object.fromEntries(saved.map(({ path, copy }) => [path, Deno.readTextFileSync(copy)]));
}

/** Checks that the root matches its ledger, but for these unowned paths. */
export async function assertSound({ root }: Pick<Sandbox, "root">, added: string[] = []): Promise<void> {
  assert.deepEqual(await root.verify(), { added, changed: [], missing: [] });
}

/** Every order of a list. */
export function listPermutations<T>(items: T[]): T[][] {
  if (items.length < 2) return [items];
  return items.flatMap((item, index) => listPermutations(items.toSpliced(index, 1)).map((rest) => [item, ...rest]));
}
