import { stripArchiveExtension } from "../archive/extension.ts";
import { unpack, unpackOrCopy } from "../archive/unpack.ts";
import type { BuildContext } from "../context.ts";
import { proposeSteps } from "../dsl/propose_steps.ts";
import type { Recipe } from "../dsl/types.ts";
import { RsError } from "../error.ts";
import { findDamage } from "../fetch/damage.ts";
import { localPath, urlFileName } from "../fetch/downloads.ts";
import { fetchAfresh } from "../fetch/fetch_afresh.ts";
import { disk } from "../fs/disk.ts";
import { createFile, makeFolders, removing, tempBeside } from "../fs/files.ts";
import { joinOid } from "../oid.ts";
import { dirname, relative, resolve } from "../posix.ts";
import { redactUrl } from "../secrets.ts";

// The strict form comes first, since a word of the name may start with a digit, as in `font-100dpi-1.0`.
const NAME_AND_VERSION = [/^(.+?)[-_]v?(\d+(?:[-_.].*)?)$/, /^(.+?)[-_]v?(\d.*)$/];
/** What follows the name and version of a prebuilt program or a wheel. */
const PLATFORM = /[-_.](linux|x86[-_]64|amd64|aarch64|arm64|(py|cp|pp)\d[\w.]*-)(?![a-z]{5}).*$/i;

/** Writes a recipe for a source, by default as `<name>.ts` in the working folder. It never overwrites a file. */
export async function newRecipe(
  context: BuildContext,
  from: string,
  output?: string,
): Promise<{ file: string; recipe: Recipe; text: string }> {
  const url = /^\w+:\/\//.test(from) ? from : resolve(from);
  const { file: download, sha256 } = await fetchAfresh(context, [url]);
  const folder = tempBeside(`${context.compileIn}/peek`);
  using _folder = removing(folder);
  makeFolders(folder);
  const top = await openDownload(context, url, download, folder);
  const { name, version } = findNameAndVersion(url, top === folder ? undefined : urlFileName(top));
  joinOid(name, version);
  const file = resolve(output ?? `${name}.ts`);
  if (disk.lstat(file)) {
    throw new RsError("conflict", `${file} exists, and is not overwritten`, { hint: "Name another with -o." });
  }
  const source = url === localPath(url)
    ? { file: relative(dirname(file), url).replace(/^(?!\.\.\/)/, "./"), sha256 }
    : { url, sha256 };
  const { steps, doubt } = proposeSteps(top, name);
  const recipe = { name, version, source, ...steps };
  const text = formatRecipe(recipe);
  if (!context.dry) {
    makeFolders(dirname(file));
    createFile(file, text);
  }
  if (doubt) context.emit({ type: "warning", message: `${from} ${doubt}` });
  return { file, recipe, text };
}

/** Lays a download out in a folder as a build would, and returns its top. */
async function openDownload({ signal }: BuildContext, url: string, file: string, folder: string): Promise<string> {
  const name = urlFileName(url);
  if (stripArchiveExtension(name) !== name) return await unpack(file, folder, signal);
  const damage = await findDamage(file, name, signal);
  if (damage) throw new RsError(damage.code, `Cannot use ${redactUrl(url)}: ${damage.message}`);
  return await unpackOrCopy(file, /^\.{0,2}$/.test(name) ? "download" : name, folder, signal);
}

/** `inner` is the name of an archive's only folder. */
function findNameAndVersion(url: string, inner?: string): { name: string; version: string } {
  const fileName = urlFileName(url);
  const isArchive = stripArchiveExtension(fileName) !== fileName;
  const stem = isArchive
    ? stripArchiveExtension(fileName)
    : fileName.replace(/(?<=.)(\.[a-z][a-z+]*)?(\.(gz|xz|bz2|zst))?$/i, "").replace(PLATFORM, "").replace(/^\.+/, "");
  // A forge names a tag's archive `v1.2.tar.gz`, and only the folder inside tells of what.
  const names = inner === undefined ? [stem] : [stem, inner];
  const [, name = names[names.length - 1], version] = names
    .flatMap((it) => NAME_AND_VERSION.map((pattern) => pattern.exec(it))).find(Boolean) ?? [];
  // A release's files often have the version only in the folder above them.
  const above = localPath(url) ? undefined : URL.parse(url)?.pathname.split("/").slice(0, -1)
    .map((part) => /(?:^|[-_])v?(\d+(?:\.\d+)+[\w.-]*)$/.exec(part)?.[1]).findLast(Boolean);
  return { name, version: version ?? above ?? "0" };
}

function formatRecipe({ name, version, source, ...steps }: Recipe): string {
  const lines = (fields: object, indent: string): string[] =>
    Object.entries(fields).map(([key, value]) => `${indent}${key}: ${JSON.stringify(value)},`);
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
