import type { BuildContext } from "../context.ts";
import { disk } from "../fs/disk.ts";
import { hashFile, linkOrCopy, removeTree } from "../fs/files.ts";
import { cachedCopy, obtain } from "./downloads.ts";

/** Downloads what some URLs serve now, and hashes it. It is kept under that hash, for the build that follows. */
export async function fetchAfresh(context: BuildContext, urls: string[]): Promise<{ file: string; sha256: string }> {
  const unhashed = cachedCopy(context, { urls });
  if (!context.offline) removeTree(unhashed);
  const file = await obtain(context, { urls });
  const sha256 = hashFile(file);
  const hashed = cachedCopy(context, { urls, sha256 });
  if (file === unhashed && !disk.lstat(hashed)) linkOrCopy(file, hashed);
  return { file, sha256 };
}
