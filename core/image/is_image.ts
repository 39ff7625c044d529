import { TarReader } from "../archive/tar_reader.ts";
import { RsError } from "../error.ts";
import { readChunks } from "../fs/files.ts";
import { nameOf } from "../paths.ts";
import { INDEX_MARK } from "./oci.ts";
import { SBOM_PATH } from "./sbom.ts";
import { IMAGE_TIME } from "./tar.ts";

/** Whether a file is an image as rs wrote it. One that was added to, or packed again, has members with other dates. */
export function isImage(file: string): boolean {
  let [index, hasSbom, isDated] = ["", false, false];
  const tar = new TarReader(({ path, mtime }) => {
    isDated ||= mtime > IMAGE_TIME;
    hasSbom ||= nameOf(path) === nameOf(SBOM_PATH) && mtime === IMAGE_TIME;
    if (path !== "index.json") return;
    return { write: (bytes) => void (index = (index + new TextDecoder().decode(bytes)).slice(-1024)), close() {} };
  });
  try {
    for (const chunk of readChunks(file)) {
      tar.write(chunk);
      if (isDated) return false;
    }
    tar.end();
  } catch (error) {
    if (error instanceof RsError && error.code !== "io") return false;
    throw error;
  }
  return hasSbom || index.includes(`"${INDEX_MARK}"`);
}
