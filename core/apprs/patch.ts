import type { Context } from "../context.ts";
import { RsError } from "../error.ts";
import { makeFolders } from "../fs/files.ts";
import { scratchFolder } from "../fs/home.ts";
import { realPath } from "../layout.ts";
import { parentOf } from "../paths.ts";
import { basename } from "../posix.ts";
import { isBinary } from "./detect.ts";
import { OldPackage, writePackage } from "./package.ts";

/** Calls `use` with package files, of which those that are App::rs's have been converted. The originals are only read. */
export async function withConvertedPackages<T>(
  context: Context,
  files: string[],
  use: (files: string[]) => Promise<T>,
): Promise<T> {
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
    return await use(converted);
  } catch (error) {
    if (!(error instanceof RsError)) throw error;
    const message = converted.reduce((text, copy, index) => text.replaceAll(copy, () => files[index]), error.message);
    throw new RsError(error.code, message, error.details, error.cause);
  }
}
