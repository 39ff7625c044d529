import { stripArchiveExtension } from "../archive/extension.ts";
import { unpack } from "../archive/unpack.ts";
import type { BuildContext } from "../context.ts";
import { detectStyle } from "../dsl/styles/detect.ts";
import { firstFile } from "../dsl/styles/style.ts";
import type { Recipe } from "../dsl/types.ts";
import { RsError } from "../error.ts";
import { cachedCopy, localPath, obtain, urlFileName } from "../fetch/downloads.ts";
import { disk } from "../fs/disk.ts";
import { createFile, hashFile, linkOrCopy, makeFolders, removeTree, removing, tempBeside } from "../fs/files.ts";
import { joinOid } from "../oid.ts";
import { dirname, relative, resolve } from "../posix.ts";
import { quote } from "../process/quote.ts";

// The strict form comes first, since a word of the name may start with a digit, as in `font-100dpi-1.0`.
const NAME_AND_VERSION = [/^(.+?)[-_]v?(\d+(?:[-_.].*)?)$/, /^(.+?)[-_]v?(\d.*)$/];

/** Writes a recipe for an archive, by default as `<name>.ts` in the working folder. It never overwrites a file. */
export async function newRecipe(
  context: BuildContext,
  from: string,
  output?: string,
): Promise<{ file: string; recipe: Recipe; text: string }> {
  const url = /^\w+:\/\//.test(from) ? from : resolve(from);
  const { archive, sha256 } = await fetchAfresh(context, url);
  const folder = tempBeside(`${context.compileIn}/peek`);
  using _folder = removing(folder);
  makeFolders(folder);
  const top = await unpack(archive, folder, context.signal);
  // A forge names a tag's archive `v1.2.tar.gz`, and only the folder inside tells of what.
  const names = [stripArchiveExtension(urlFileName(url)), ...top === folder ? [] : [urlFileName(top)]];
  const [, name = names[names.length - 1], version = "0"] = names
    .flatMap((it) => NAME_AND_VERSION.map((pattern) => pattern.exec(it))).find(Boolean) ?? [];
  joinOid(name, version);
  const file = resolve(output ?? `${name}.ts`);
  if (disk.lstat(file)) {
    throw new RsError("conflict", `${file} exists, and is not overwritten`, { hint: "Name another with -o." });
  }
  const source = url === localPath(url)
    ? { file: relative(dirname(file), url).replace(/^(?!\.\.\/)/, "./"), sha256 }
    : { url, sha256 };
  const recipe = { name, version, source, ...findBuildFiles(top) };
  const text = formatRecipe(recipe);
  if (!context.dry) {
    makeFolders(dirname(file));
    createFile(file, text);
  }
  if (!recipe.style) {
    context.emit({
      type: "warning",
      message: `${from} has no build files that rs knows, so the recipe copies it into share/${name}`,
    });
  }
  return { file, recipe, text };
}

/** The hash has to be of what the URL serves now. The download is kept under it, for the build that follows. */
async function fetchAfresh(context: BuildContext, url: string): Promise<{ archive: string; sha256: string }> {
  const unhashed = cachedCopy(context, { urls: [url] });
  if (!context.offline) removeTree(unhashed);
  const archive = await obtain(context, { urls: [url] });
  const sha256 = hashFile(archive);
  const hashed = cachedCopy(context, { urls: [url], sha256 });
  if (archive === unhashed && !disk.lstat(hashed)) linkOrCopy(archive, hashed);
  return { archive, sha256 };
}

/** Where the build files are, and of which style: at the top, or else in the likeliest folder below it. */
function findBuildFiles(top: string): Pick<Recipe, "subdir" | "style"> {
  const builds = (folder: string): boolean =>
    detectStyle(folder) !== "make" || !!firstFile(folder, "GNUmakefile", "makefile", "Makefile");
  if (builds(top)) return { style: detectStyle(top) };
  const aside = (name: string): number => Number(/^(docs?|tests?|t|examples?|contrib|bench.*|\..*)$/.test(name));
  const [subdir] = disk.list(top).filter(({ kind, name }) => kind === "folder" && builds(`${top}/${name}`)).map((
    { name },
  ) => name)
    .sort((a, b) => aside(a) - aside(b) || (a < b ? -1 : 1));
  return subdir ? { subdir, style: detectStyle(`${top}/${subdir}`) } : {};
}

function formatRecipe({ source, ...recipe }: Recipe): string {
  const lines = (fields: object, indent: string): string[] =>
    Object.entries(fields).map(([key, value]) => `${indent}${key}: ${JSON.stringify(value)},`);
  const { name, version, ...rest } = recipe;
  const target = `"\${DESTDIR-}$PREFIX/share/"${quote(name)}`;
  const steps = recipe.style ? rest : { makeInstall: `mkdir -p ${target} && cp -R . ${target}` };
  return [
    'import { recipe } from "@rs/build";',
    "",
    "export default recipe({",
    ...lines({ name, version }, "  "),
    "  source: {",
    ...lines({ ...source }, "    "),
    "  },",
    ...lines(steps, "  "),
    "});\n",
  ].join("\n");
}
