import { patch } from "../../core/commands/patch.ts";
import { makeFolders } from "../../core/disk/files.ts";
import { scratchFolder } from "../../core/engine/home.ts";
import { RsError } from "../../core/error.ts";
import { realPath } from "../../core/layout.ts";
import { parentOf } from "../../core/paths.ts";
import { basename } from "../../core/posix.ts";
import type { Outcome } from "../../core/results.ts";
import type { Context } from "../../core/store.ts";
import { isBinary } from "./detect.ts";
import { OldPackage, writePackage } from "./package.ts";

/** `patch`, where some of the files are App::rs's. Those are converted first, and only ever read. */
export async function patchOld(context: Context, files: string[], subtrees: string[]): Promise<Outcome> {
  using scratch = scratchFolder(`${context.layout.home}/build`, "apprs");
  const converted: string[] = [];
  for (const [index, file] of files.entries()) {
    if (!isBinary(file)) {
      converted.push(file);
      continue;
    }
    if (parentOf(realPath(file)) === context.layout.pool) {
      throw new RsError("conflict", `${file} is an App::rs package in rs's own pool, where its copy would replace it`, {
        hint: "Move it out of the pool, and patch it from there.",
      });
    }
    using old = new OldPackage(file);
    makeFolders(`${scratch.path}/${index}`);
    converted.push(`${scratch.path}/${index}/${basename(file)}`);
    await writePackage(old.members, converted[index], context.signal);
  }
  try {
    return await patch(context, converted, subtrees);
  } catch (error) {
    if (!(error instanceof RsError)) throw error;
    const message = converted.reduce((text, copy, index) => text.replaceAll(copy, () => files[index]), error.message);
    throw new RsError(error.code, message, error.details, error.cause);
  }
}
