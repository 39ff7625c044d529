import { messageOf, RsError } from "../error.ts";
import { isFile, readBytes } from "../fs/files.ts";
import { sha256 } from "../hash.ts";
import { dirname, pathToFileURL, resolve } from "../posix.ts";
import { decodeText, readText, utf16Order } from "../text.ts";

const RELATIVE_IMPORT = /(\b(?:from|import)\s*\(?\s*["'])(\.\.?\/[^"']+)/g;
// What a module reads at run time is not in its text.
const IMPURE =
  /\b(Deno\.(env|args|read|open|cwd|Command|stat|hostname)|process\.|readFile|fetch\(|Date\b|[rR]andom|globalThis|import\.meta)/;
const OURS = new URL("../../mod.ts", import.meta.url).href;

// Deno keeps a module for the life of the process, so this is the text that each imported file's own URL stands for.
const firstImported = new Map<string, string>();

/** Whether a file's name says that it is a module, or JSON. */
export function isModule(file: string): boolean {
  return /\.(m?[tj]s|json)$/i.test(file) && !file.endsWith(".d.ts");
}

/** The default export of a user's TypeScript or JavaScript module, or the value in a JSON file. */
export async function loadModule(file: string): Promise<unknown> {
  const text = readText(file);
  if (/\.json$/i.test(file) || !isModule(file) && /^\s*\{/.test(text)) return parseJson(file, text);
  try {
    const exports: Record<string, unknown> = await import(importable(file));
    if ("default" in exports) return exports.default;
  } catch (error) {
    if (error instanceof RsError) throw error;
    // deno-lint-ignore no-control-regex
    const [cause, ...output] = messageOf(error).replace(/\x1b\[[\d;]*m/g, "").replace(/data:\S*?(?=(:\d+)*\s|$)/g, file)
      .replace(/\?rs=\w+/g, "").split("\n").filter((line) => line.trim() !== "");
    throw new RsError("bad-input", `Cannot load ${file}: ${cause}`, { output: output.slice(0, 6) }, error);
  }
  throw new RsError("bad-input", `${file} has no default export`, { hint: "Write export default before its value." });
}

/** A hash of a module and those that it imports by path. Undefined if that may not be all that decides how it runs. */
export function moduleDigest(file: string): string | undefined {
  const texts = new Map([[file, readText(file)]]);
  for (const [path, text] of texts) {
    if (IMPURE.test(text.replace(/Deno\.read\w+\(\s*(`\$\{|join\()(dir|prefix|root)\b/g, ""))) return;
    for (const [, , specifier] of text.matchAll(RELATIVE_IMPORT)) {
      const imported = resolve(dirname(path), specifier);
      if (!isFile(imported) || pathToFileURL(imported).href === OURS) continue;
      // It is loaded again, but a cycle or a module that another imported first may still lead to the old one.
      if (isEdited(imported)) return;
      texts.getOrInsertComputed(imported, readText);
    }
    if ([...text.matchAll(/\bfrom\s*["'](\/|file:)([^"']+)/g)].some((match) => !OURS.endsWith(match[2]))) return;
  }
  return sha256(JSON.stringify([...texts.values()]));
}

/** Where Deno can import a module from: its own URL or, if it has to be rewritten, a `data:` URL. */
function importable(file: string, importers: string[] = []): string {
  const url = pathToFileURL(file).href;
  const [text, bytes] = [readText(file), readBytes(file)];
  // Deno reads only UTF-8, and knows the name @rs/build only where a config file gives it.
  let plain = isModule(file) && !utf16Order(bytes) &&
    decodeText(new TextEncoder().encode(new TextDecoder().decode(bytes))) === text &&
    (resolvesToUs() || !text.includes("@rs/build"));
  const portable = text.replace(RELATIVE_IMPORT, (_, start, path) => {
    const imported = resolve(dirname(file), path);
    if (pathToFileURL(imported).href === OURS) return start + libraryFor(url);
    const edited = isFile(imported) && isEdited(imported);
    const follow = /\.m?[tj]s$/.test(path) && isFile(imported) && !importers.includes(imported);
    const target = follow
      ? importable(imported, [...importers, file])
      : edited
      ? versioned(imported)
      : new URL(path, url).href;
    plain &&= !edited && !target.startsWith("data:");
    return start + target.replaceAll("'", "%27");
  }).replace(/(["'])@rs\/build\1/g, () => JSON.stringify(libraryFor(url))).replace(
    /\bimport\.meta\.(url|dirname|filename)\b/g,
    (_, key: "url" | "dirname" | "filename") => JSON.stringify({ url, dirname: dirname(file), filename: file }[key]),
  );
  return !plain ? dataUrl(portable) : importers.length > 0 && !isEdited(file) ? url : versioned(file);
}

/** A URL that changes with a file's text, so that a long-running program sees an edit. */
function versioned(file: string): string {
  return `${pathToFileURL(file).href}?rs=${sha256(readText(file)).slice(0, 12)}`;
}

/** Whether a file that a module imports has changed since this process first came across it. */
function isEdited(file: string): boolean {
  const text = readText(file);
  return firstImported.getOrInsert(file, text) !== text;
}

/** The library, for a rewritten module: no stack trace tells in which file that one declares its recipes. */
function libraryFor(url: string): string {
  return dataUrl(`export * from ${JSON.stringify(OURS)};
    import { markOrigin } from ${JSON.stringify(import.meta.resolve("./define.ts"))};
    export const recipe = (value) => markOrigin(value, ${JSON.stringify(url)}), cookbook = recipe;`);
}

function dataUrl(text: string): string {
  return `data:application/typescript;base64,${new TextEncoder().encode(text).toBase64()}`;
}

function resolvesToUs(): boolean {
  try {
    return import.meta.resolve("@rs/build") === OURS;
  } catch {
    return false;
  }
}

function parseJson(file: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new RsError("bad-input", `${file} is not valid JSON: ${messageOf(error)}`, {}, error);
  }
}
