import { attempt } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { isFolder } from "../fs/files.ts";
import { exists, STATE } from "../layout.ts";
import { ancestorsOf } from "../paths.ts";
import { readText } from "../text.ts";
import { isModule } from "./module.ts";

const NOT_RECIPES = /^[._]|[._]test\.\w+$|^(deno|package(-lock)?|tsconfig)\.json$|^rs\.config\.|^node_modules$/;

/**
 * The modules in a cookbook's folder, level by level. Names that start with `_` or `.` are for the others to import.
 * `isSource` is asked as the search goes on, so that no code is run from the source folder of a recipe found earlier.
 */
export function* findModules(top: string, isSource: (folder: string) => boolean = () => false): Generator<string> {
  if (!isFolder(top)) return yield top;
  const folders = [top];
  for (const folder of folders) {
    const entries = disk.list(`${folder}/`).filter(({ name }) => !NOT_RECIPES.test(name));
    const above = ancestorsOf(folder.slice(top.length + 1)).map((path) => `${top}/${path}`);
    const isNested = folder !== top;
    if (isNested && (exists(`${folder}/${STATE}`) || [...above, folder].some(isSource))) continue;
    for (const { name, kind } of entries.sort((a, b) => a.name < b.name ? -1 : 1)) {
      const path = `${folder}/${name}`;
      if (kind === "folder") folders.push(path);
      else if (isModule(name) && (!isNested || !isSource(folder) && mayExportRecipe(path))) yield path;
    }
  }
}

/** Loading a module runs it, so a script that has no default export is not even tried. */
function mayExportRecipe(file: string): boolean {
  return /\.json$/i.test(file) || /\bexport\s+default\b|\bdefault\s*[,}]/.test(attempt(() => readText(file)) ?? "");
}

/** Whether `build` names a git repository, as `git+URL#ref`. */
export function isGitCookbook(cookbook: string): boolean {
  return /^git\+/.test(cookbook);
}
