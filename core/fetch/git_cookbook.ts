import type { BuildContext } from "../context.ts";
import { attempt, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder, makeFolders, removeTree, removing, replaceFile, tempBeside } from "../fs/files.ts";
import { sha256 } from "../hash.ts";
import { Processes } from "../process/processes.ts";
import { redactUrl } from "../secrets.ts";
import { readText } from "../text.ts";
import { gitSource } from "./git_source.ts";

/** A cookbook's repository at one commit. */
export interface Checkout {
  folder: string;
  commit: string;
}

/** Checks out `git+URL#ref` in `home`, at the `pinned` commit if one is given. Each commit is cloned only once. */
export async function checkOutCookbook(context: BuildContext, cookbook: string, pinned?: string): Promise<Checkout> {
  const [url, ref] = cookbook.replace(/^git\+/, "").split(/#(?=[^#@]*$)/);
  const parent = `${context.layout.home}/cookbooks`;
  const lastSeen = `${parent}/${sha256(redactUrl(cookbook))}.ref`;
  await using processes = new Processes();
  const fetcher = { context, processes };
  const source = gitSource(url, pinned ?? (ref || undefined));
  let commit = await source.identify(fetcher).catch((error) => {
    const known = context.offline && error instanceof RsError && attempt(() => readText(lastSeen));
    return known || Promise.reject(error);
  });
  if (!isFolder(`${parent}/${commit}`)) {
    makeFolders(parent);
    disk.chmod(parent, 0o700);
    const temp = tempBeside(lastSeen);
    using _temp = removing(temp);
    await source.unpack(fetcher, temp);
    // Only a clone can expand an abbreviated commit.
    commit = readText(`${temp}/.git/HEAD`).trim();
    removeTree(`${temp}/.git`);
    // Another process may have been quicker.
    if (!attempt(() => (disk.rename(temp, `${parent}/${commit}`), true))) disk.list(`${parent}/${commit}`);
  }
  if (!pinned) replaceFile(lastSeen, commit);
  return { folder: `${parent}/${commit}`, commit };
}
