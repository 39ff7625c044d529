import { attempt } from "../error.ts";
import { readCached, removeTree, replaceFile } from "../fs/files.ts";
import type { Package } from "./records.ts";
import type { View } from "./store.ts";

const VERSION = 1;

/** Copies the packages' records beside the ledger, for the day that it is lost. No copy is better than an old one. */
export function writeSpareRecords({ layout, ledger }: View): void {
  const file = `${layout.state}/records.json`;
  const text = JSON.stringify({ version: VERSION, packages: ledger.packages() });
  if (!attempt(() => (replaceFile(file, text), true))) attempt(() => removeTree(file));
}

/** The records as they were after the last change, if the copy is there and sound. */
export function readSpareRecords({ layout }: View): Package[] {
  const select = ({ version, packages }: { version: number; packages: Package[] }): Package[] =>
    version === VERSION ? [...packages] : [];
  return readCached(`${layout.state}/records.json`, select) ?? [];
}
