import { patch as patchOurs } from "../core/commands/patch.ts";
import { isFile } from "../core/disk/files.ts";
import type { Outcome } from "../core/results.ts";
import type { Context } from "../core/store.ts";
import { isBinary } from "../recipes/apprs/detect.ts";

/** Installs package files of ours or of App::rs's. A bare oid is looked for in our pool, and then in `oldPool`. */
export async function patch(context: Context, words: string[], subtrees: string[], oldPool?: string): Promise<Outcome> {
  const pools = [context.layout.pool, ...oldPool ? [oldPool] : []];
  const files = words.map((word) =>
    [word, ...pools.flatMap((pool) => [`${pool}/${word}`, `${pool}/${word}.rs`])].find(isFile) ?? word
  );
  if (!files.some(isBinary)) return await patchOurs(context, words, subtrees);
  return await (await import("../recipes/apprs/patch.ts")).patchOld(context, files, subtrees);
}
