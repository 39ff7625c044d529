import { attempt, messageOf, RsError } from "../error.ts";
import { realPath } from "../layout.ts";
import { pathToFileURL } from "../posix.ts";
import { readText } from "../text.ts";
import { markParts } from "./define.ts";
import { type ImportGraph, ImportHooks, isNative } from "./import_hooks.ts";

/** A user's module, as it was loaded. */
export interface Module extends ImportGraph {
  /** Its default export. */
  value: unknown;
}

// Deno never frees a module, so one whose files are unchanged is not loaded a second time.
const loaded = new Map<string, Module>();

/** Whether a file's name says that it is a module, or JSON. */
export function isModule(file: string): boolean {
  return /\.(m?[tj]s|json)$/i.test(file) && !file.endsWith(".d.ts");
}

/** The default export of a user's TypeScript or JavaScript module, or the value in a JSON file. */
export async function loadModule(file: string): Promise<unknown> {
  return (await importModule(file)).value;
}

/** The same, with the files that it was made from. */
export async function importModule(file: string): Promise<Module> {
  const text = readText(file);
  const alone = { files: new Map([[file, text]]), resolved: {} };
  if (isJson(file, text)) return { ...alone, value: parseJson(file, text) };
  const known = loaded.get(file);
  if (known && [...known.files].every(([path, text]) => attempt(() => readText(path)) === text)) return known;
  // Every import has one of these words in it, and a module without any is spared the hooks' start-up.
  using hooks = /import|from/.test(text) || !isNative(file, text) ? new ImportHooks() : undefined;
  const exports =
    await (hooks?.import(file) ?? import(`${pathToFileURL(file).href}?rs=${crypto.randomUUID().slice(0, 8)}`))
      .catch((error) => Promise.reject(explainLoadError(file, error)));
  if (!("default" in exports)) {
    throw new RsError("bad-input", `${file} has no default export`, { hint: "Write export default before its value." });
  }
  for (const other of hooks?.listImports(file) ?? []) {
    const values = Object.values(await hooks!.import(other).catch(() => ({})));
    for (const value of values) markParts(value, pathToFileURL(other).href);
  }
  const { files, resolved } = hooks ?? alone;
  return loaded.set(file, { value: exports.default, files, resolved }).get(file)!;
}

/** The default export that a module or JSON file would have with another text. Nothing is written or remembered. */
export async function loadDraft(file: string, text: string): Promise<unknown> {
  if (isJson(file, text)) return parseJson(file, text);
  using hooks = new ImportHooks();
  // The added line keeps Deno from reading the file itself, so that all drafts of it are compiled alike.
  for (const path of [file, realPath(file)]) hooks.files.set(path, `${text}\n`);
  return (await hooks.import(file).catch((error) => Promise.reject(explainLoadError(file, error)))).default;
}

function isJson(file: string, text: string): boolean {
  return /\.json$/i.test(file) || !isModule(file) && /^\s*\{/.test(text);
}

/** The module that was last loaded from a file. */
export function findLoaded(file: string): Module | undefined {
  return loaded.get(file);
}

function explainLoadError(file: string, error: unknown): RsError {
  if (error instanceof RsError) return error;
  // deno-lint-ignore no-control-regex
  const [cause, ...output] = messageOf(error).replace(/\x1b\[[\d;]*m|\?rs=\w+/g, "").split("\n").filter((line) =>
    line.trim() !== ""
  );
  return new RsError("bad-input", `Cannot load ${file}: ${cause}`, { output: output.slice(0, 6) }, error);
}

function parseJson(file: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new RsError("bad-input", `${file} is not valid JSON: ${messageOf(error)}`, {}, error);
  }
}
