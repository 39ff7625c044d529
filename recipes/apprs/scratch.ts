import { makeFolders, removeTree } from "../../core/disk/files.ts";
import { BUILD_LOCK } from "../../core/engine/home.ts";
import type { Layout } from "../../core/layout.ts";
import { tryLock } from "../../core/transaction/lock.ts";

/** A folder for converted packages. It is held as a build's is, so `rs clean` takes only one that a kill left. */
export function scratchFolder({ home }: Layout): { path: string } & Disposable {
  makeFolders(`${home}/build`);
  const folder = Deno.makeTempDirSync({ dir: `${home}/build`, prefix: "apprs-" });
  const held = new DisposableStack();
  held.use(tryLock(`${folder}/${BUILD_LOCK}`));
  held.defer(() => removeTree(folder));
  makeFolders(`${folder}/tmp`);
  return { path: `${folder}/tmp`, [Symbol.dispose]: () => held.dispose() };
}
