// Deno reads only UTF-8, knows the name @rs/build only where a config file gives it, and caches modules by URL. Module
// hooks mend all three without touching a module's text, and show exactly which files it imports.

import { readBytes } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import { fileURLToPath, pathToFileURL } from "../posix.ts";
import { decodeText, readText, utf16Order } from "../text.ts";

/** The names under which users' modules import rs, and where each leads. */
export const LIBRARY_IMPORTS: Readonly<Record<string, string>> = {
  "@rs/build": new URL("../../mod.ts", import.meta.url).href,
  "@rs/build/cookbook": new URL("../../recipes/cookbook/mod.ts", import.meta.url).href,
};
const OUR_CODE = new RegExp(`^${RegExp.escape(new URL("../..", import.meta.url).href)}(mod\\.ts|core/|recipes/)`);

/** What loading a module came to. */
export interface ImportGraph {
  /** The files of the user's that were loaded, each with the text that it had. */
  files: Map<string, string>;
  /** What other specifiers led to, as by an import map, so that another process can resolve them alike. */
  resolved: Record<string, string>;
}

/** Hooks for the imports of one module. They act only on URLs with its own mark, so each loading is a fresh one. */
export class ImportHooks implements ImportGraph, Disposable {
  readonly files: Map<string, string> = new Map();
  readonly #mark = `?rs=${crypto.randomUUID().slice(0, 8)}`;
  readonly #imports = new Map<string, string[]>();
  readonly #registration: { deregister(): void };

  constructor(readonly resolved: Record<string, string> = {}) {
    const { registerHooks, stripTypeScriptTypes } = process.getBuiltinModule("node:module");
    this.#registration = registerHooks({
      resolve: (specifier, context, next) => {
        if (!context.parentURL?.endsWith(this.#mark)) return next(specifier, context);
        const isPath = /^(\.{0,2}\/|file:)/.test(specifier);
        const known = Object.hasOwn(LIBRARY_IMPORTS, specifier)
          ? LIBRARY_IMPORTS[specifier]
          : isPath
          ? new URL(specifier, context.parentURL).href
          : this.resolved[specifier];
        const url = known ?? next(specifier, context).url;
        if (!isPath && !/^\w+:/.test(specifier)) this.resolved[specifier] = url;
        const isUsers = url.startsWith("file:") && !OUR_CODE.test(url) &&
          (isPath || !/\/(node_modules|npm)\//.test(url));
        if (isUsers) this.#imports.getOrInsert(fileURLToPath(context.parentURL), []).push(fileURLToPath(url));
        return { url: isUsers ? url.replace(/[?#].*|$/s, this.#mark) : url, shortCircuit: true };
      },
      load: (url, context, next) => {
        if (!url.endsWith(this.#mark)) return next(url, context);
        const file = fileURLToPath(url);
        const text = this.files.getOrInsertComputed(file, readText);
        if (isNative(file, text) || !/\.(m?[tj]s|json)$|\/[^.]*$/i.test(file) && this.files.size > 1) {
          return next(url, context);
        }
        if (/\.json$/i.test(file)) return { format: "json", source: text, shortCircuit: true };
        return { format: "module", source: stripTypeScriptTypes(text, { mode: "transform" }), shortCircuit: true };
      },
    });
  }

  import(file: string): Promise<Record<string, unknown>> {
    return import(pathToFileURL(file).href + this.#mark);
  }

  /** The modules that one has imported, each after those that it imports in turn. */
  listImports(file: string, seen: Set<string> = new Set([file])): string[] {
    const imported = this.#imports.get(file)?.filter((it) => this.files.has(it) && /\.m?[tj]s$/.test(it)) ?? [];
    return imported.flatMap((it) => seen.has(it) ? [] : [...this.listImports(it, seen.add(it)), it]);
  }

  [Symbol.dispose](): void {
    this.#registration.deregister();
  }
}

/** Whether Deno itself would read a file as this text. */
export function isNative(file: string, text: string): boolean {
  const bytes = readBytes(realPath(file));
  return /\.([cm]?[tj]sx?|json)$/.test(file) && !utf16Order(bytes) &&
    decodeText(new TextEncoder().encode(new TextDecoder().decode(bytes))) === text;
}
