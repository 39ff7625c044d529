import { stripArchiveExtension } from "../archive/extension.ts";
import { RsError } from "../error.ts";
import { readChunks } from "../fs/files.ts";

const HTML_PAGE = /^\s*(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*>\s*)*<(?:!doctype html|html|head|body|title|h1|error)[\s>]/i;
/** Names of files that are never web pages. Any other file may be meant to be one. */
const NEVER_HTML = /^[^.]*$|\.(?:\d+|patch|diff|gz|bz2|xz|zst|pm|json|txt|readme)$/i;

/**
 * Why a file cannot be what its name says: it is an error page, or an archive that is damaged or cut short. This is all
 * that can be known of a download without a hash. Undefined if it looks sound.
 */
export async function findDamage(file: string, name: string, signal: AbortSignal): Promise<RsError | undefined> {
  if (stripArchiveExtension(name) === name) {
    return NEVER_HTML.test(name) && isWebPage(file) ? new RsError("download", "it is a web page") : undefined;
  }
  const { verifyArchive } = await import("../archive/unpack.ts");
  try {
    await verifyArchive(file, signal);
  } catch (error) {
    if (!(error instanceof RsError) || error.code === "aborted") throw error;
    // A missing decompressor or a limit is not the server's fault, and the build reports it.
    if (error.code === "bad-archive") return error;
  }
}

function isWebPage(file: string): boolean {
  for (const chunk of readChunks(file)) return HTML_PAGE.test(new TextDecoder().decode(chunk.subarray(0, 1024)));
  return false;
}
