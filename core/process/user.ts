import { RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder, walk } from "../fs/files.ts";

/** The user who runs the steps before the install. */
export interface Builder {
  name: string;
  uid: number;
  gid: number;
}

/** Looks up `--compile-as`. Undefined if that is who we are. */
export function findBuilder(name: string | undefined): Builder | undefined {
  if (name === undefined) return;
  const [uid, gid] = ["-u", "-g"].map((flag) => {
    const { success, stdout } = new Deno.Command("id", { args: [flag, "--", name], stderr: "null" }).outputSync();
    if (!success) throw new RsError("usage", `--compile-as: there is no user ${name}`);
    return Number(new TextDecoder().decode(stdout));
  });
  if (uid === Deno.uid()) return;
  if (Deno.uid() !== 0) throw new RsError("usage", `Only root can build as another user, and --compile-as is ${name}`);
  return { name, uid, gid };
}

/** Gives a build folder, or one file, to its builder. */
export function chownTree(folder: string, { uid, gid }: Builder): void {
  disk.chown(folder, uid, gid);
  for (const [path] of isFolder(folder) ? walk(folder) : []) disk.chown(`${folder}/${path}`, uid, gid);
}
