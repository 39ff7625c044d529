import { disk } from "../fs/disk.ts";
import { hashFile } from "../fs/files.ts";
import type { Stat } from "../fs/types.ts";
import { sha256 } from "../hash.ts";
import { type Layout, workFolder } from "../layout.ts";
import { type Claim, NOBODY } from "../ledger/records.ts";
import { ancestorsOf } from "../paths.ts";
import { describeFile } from "../pool/entry.ts";
import type { Stack } from "./stacks.ts";

/** The claim that remembers what lay at a path before any package did. */
export function unownedClaim(path: string, found: Stat, file: string): Claim {
  // The hash lets a kept file be matched with its path even if the ledger is lost.
  const source = found.kind === "folder" ? undefined : `${crypto.randomUUID()}.${hashPath(path)}`;
  return { ...describeClaim(path, found, file), source };
}

/** Describes what lies at a path as a claim whose owner is `NOBODY`. */
export function describeClaim(path: string, found: Stat, file: string): Claim {
  const hash = found.kind === "file" ? hashFile(file) : undefined;
  return { ...describeFile(path, found, file), sha256: hash, owner: NOBODY, rank: 0, stamp: 0 };
}

/** What the name of a kept file ends in. */
export function hashPath(path: string): string {
  return sha256(path).slice(0, 16);
}

/** Where the bytes of a covered unowned file are, unless they were deleted. */
export function findKeptFile(layout: Layout, { source }: Claim): string | undefined {
  return [workFolder(layout), layout.state].map((folder) => `${folder}/kept/${source}`).find((it) => disk.lstat(it));
}

/** Whether a path goes back to being an unowned file, so that nothing can wait inside it for a folder to return. */
export function endsAsFile({ after: [bottom] }: Stack): boolean {
  return bottom?.owner === NOBODY && bottom.kind !== "folder";
}

/**
 * Gives unowned files that lose their last package the folders to come back to, which may have been that package's.
 * Those that can never come back are taken off their stacks and returned.
 */
export function keepFoldersForUnowned(stacks: Map<string, Stack>, soft: boolean): Claim[] {
  const stranded: Claim[] = [];
  for (const [path, { after }] of stacks) {
    if (after.at(-1)?.owner !== NOBODY) continue;
    const folders = ancestorsOf(path).map((folder) => stacks.get(folder)!);
    if (!soft && folders.every((folder) => folder.after.at(-1)?.kind === "folder")) continue;
    if (!soft && folders.some(endsAsFile)) {
      stranded.push(...after.splice(0).filter(({ kind }) => kind !== "folder"));
      continue;
    }
    for (const folder of folders.filter(({ after }) => after[0]?.owner !== NOBODY)) {
      const model = folder.before.find(({ kind }) => kind === "folder");
      if (model) folder.after.unshift({ ...model, owner: NOBODY, rank: 0, source: undefined });
    }
  }
  return stranded;
}
