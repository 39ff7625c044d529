import { isModule } from "../dsl/module.ts";
import { readText } from "../text.ts";

/** The first byte of a regular file, if it has one and can be read. */
export function readFirstByte(file: string): number | undefined {
  try {
    if (!Deno.statSync(file).isFile) return;
    using opened = Deno.openSync(file);
    const byte = new Uint8Array(1);
    return opened.readSync(byte) ? byte[0] : undefined;
  } catch {
    return undefined;
  }
}

/** Whether a file starts as App::rs's packages and databases do: with the tag of a hash. Neither of ours can. */
export function isBinary(file: string): boolean {
  return readFirstByte(file) === 0x48;
}

/** Whether a profile, ignore or build file is Perl: it is, unless its name or its text says TypeScript or JSON. */
export function isPerl(file: string): boolean {
  if (isModule(file)) return false;
  if (/\.p[lm]$/i.test(file)) return true;
  const text = readText(file);
  return !/^\s*\{\s*("(\\.|[^"\\])*"\s*:|\}\s*$)/.test(text) &&
    !/(^|;)\s*(export\s+(default\s|const\s|\{)|import\s.*\sfrom\s*["'])/m.test(text);
}
