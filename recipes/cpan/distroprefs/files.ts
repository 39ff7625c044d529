import { messageOf } from "../../../core/error.ts";
import { isFile, isFolder } from "../../../core/fs/files.ts";
import { realPath } from "../../../core/layout.ts";

/** The preference files below a folder, in the order in which they count. */
export function preferenceFiles(top: string, warn: (message: string) => void): string[] {
  function below(folder: string, parents: string[]): string[] {
    try {
      // A link may lead back up.
      const real = realPath(folder);
      if (parents.includes(real)) return [];
      return [...Deno.readDirSync(folder)].flatMap(({ name }) => {
        const path = `${folder}/${name}`;
        if (isFolder(path)) return /^[._]/.test(name) ? [] : below(path, [...parents, real]);
        return /\.(yml|dd|st)$/.test(name) && isFile(path) ? [path] : [];
      });
    } catch (error) {
      warn(`${folder} is skipped: ${messageOf(error)}`);
      return [];
    }
  }
  const files = new Set(below(top, []).sort());
  // Those are made from the YAML, for a perl that cannot read it, and may be out of date.
  return [...files].filter((file) => file.endsWith(".yml") || !files.has(file.replace(/\.\w+$/, ".yml")));
}
