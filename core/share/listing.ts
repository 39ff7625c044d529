import { newerFormat, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { makeFolders, removeTree, tempBeside } from "../fs/files.ts";
import { LIMITS } from "../limits.ts";
import { readText } from "../text.ts";
import type { Remote } from "./remote.ts";

// A shared cache holds `<digest>.rs` for each package and `<key>.json` for each key. A record is signed, and names the
// digest, which is the hash of the manifest, which has the hash of every file: so the signature covers them all.

const FORMAT = "rs-cache";
const VERSION = 1;

/** One build in a listing. */
export interface Signed {
  /** The build's record, as the very JSON text that was signed. */
  record: string;
  signer: string;
  signature: string;
}

/** The builds that a cache lists under a key. None of it is trusted yet. */
export async function readListing(remote: Remote, key: string, scratch: string): Promise<Signed[]> {
  const [file, label] = [tempBeside(`${scratch}/listing`), `${remote.label}/${key}.json`];
  try {
    makeFolders(scratch);
    if (!await remote.get(`${key}.json`, file)) return [];
    const { format, version, builds } = disk.lstat(file)!.size > LIMITS.recordBytes ? {} : parse(readText(file));
    if (format === FORMAT && Number(version) > VERSION) throw newerFormat(label, Number(version), VERSION);
    if (format !== FORMAT || !Array.isArray(builds) || !builds.every(isSigned)) {
      throw new RsError("bad-input", `${label} is damaged`);
    }
    return builds;
  } finally {
    removeTree(file);
  }
}

/** The text of a listing. */
export function serializeListing(builds: Signed[]): string {
  return JSON.stringify({ format: FORMAT, version: VERSION, builds });
}

function parse(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

function isSigned(value: unknown): value is Signed {
  return ["record", "signer", "signature"].every((name) => typeof Object(value)[name] === "string");
}
