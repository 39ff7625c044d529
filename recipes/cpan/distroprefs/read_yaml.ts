import { messageOf } from "../../../core/error.ts";
import { readCached, replaceFile } from "../../../core/fs/files.ts";
import { sha256 } from "../../../core/hash.ts";
import { readText } from "../../../core/text.ts";

const FORMAT = 1;

/** A file's documents, or why it cannot be read. */
export type Loaded = { documents: unknown[] } | { fault: string };

/** Reads YAML files. Parsing hundreds takes a second, so the results are kept in the file `cache`, by content. */
export async function readYaml(files: string[], cache: string): Promise<Map<string, Loaded>> {
  const before = readCache(cache);
  const now = new Map<string, Loaded>();
  const loaded = new Map<string, Loaded>();
  for (const file of files) {
    try {
      const text = readText(file);
      const key = sha256(`${FORMAT} ${text}`);
      const result = before.get(key) ?? parse(text, await import("../yaml.ts"));
      now.set(key, result);
      loaded.set(file, result);
    } catch (error) {
      loaded.set(file, { fault: messageOf(error) });
    }
  }
  if (now.keys().some((key) => !before.has(key))) replaceFile(cache, JSON.stringify([...now]));
  return loaded;
}

function parse(text: string, { parseDocuments }: typeof import("../yaml.ts")): Loaded {
  try {
    // An alias may make a value contain itself, which is refused here.
    return { documents: JSON.parse(JSON.stringify(parseDocuments(text))) };
  } catch (error) {
    return { fault: messageOf(error).split("\n")[0].replace(/:$/, "") };
  }
}

function readCache(cache: string): Map<string, Loaded> {
  return readCached(cache, (noted: [string, Loaded][]) => new Map(noted)) ?? new Map();
}
