import { isFile, isFolder, readBytes } from "../core/disk/files.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { RsError } from "../core/error.ts";
import { joinOid } from "../core/oid.ts";
import { resolve } from "../core/posix.ts";
import { Cookbooks, modulesAt } from "../recipes/cookbooks.ts";
import { typeCheck } from "../recipes/editing.ts";
import type { Written } from "../recipes/written.ts";
import type { Options } from "./options.ts";
import { resolverOf } from "./providers.ts";

/** An entry of the cookbooks, and where it is written. */
export interface ListedRecipe {
  name: string;
  /** Absent for an entry that only says how to build a source from elsewhere. */
  version?: string;
  /** Its module. Absent for a bundled one, or one that was given as an object. */
  file?: string;
}

/** The entries of all cookbooks, by name. */
export async function listRecipes(context: BuildContext, options: Options): Promise<ListedRecipe[]> {
  await using resolver = resolverOf(context, options);
  const cookbooks = await resolver.cookbooks();
  return await Promise.all(
    cookbooks.names().sort().map(async (name) => {
      const { entry: { version }, origin: { module: file } } = (await cookbooks.find(name))!;
      return { name, ...version !== undefined && { version }, ...file && { file } };
    }),
  );
}

/** Type-checks and validates modules or folders of them: by default those of `build`, or else the working folder. */
export async function checkRecipes(
  context: BuildContext,
  options: Options,
  given: string[],
): Promise<{ files: string[]; recipes: string[] }> {
  const configured = [options.build ?? []].flat().filter((it) => typeof it === "string");
  const paths = (given.length > 0 ? given : configured.length > 0 ? configured : ["."]).map((path) => resolve(path));
  const files = paths.flatMap(modulesAt);
  if (files.length === 0) throw new RsError("not-found", `There is no recipe in ${paths.join(" or ")}`);
  const { root, prefix } = context.layout;
  const recipes = new Set<string>();
  for (const bootstrap of [false, true]) {
    const cookbooks = await Cookbooks.load([...paths, ...configured], { root, prefix, jobs: context.jobs, bootstrap });
    for (const name of cookbooks.names()) {
      const written = (await cookbooks.find(name))!;
      if (!files.includes(written.origin.module ?? "")) continue;
      checkFiles(written);
      recipes.add(joinOid(name, written.entry.version ?? ""));
    }
  }
  // Deno itself reads nothing but UTF-8.
  const typed = files.filter((file) =>
    /\.m?ts$/i.test(file) && !new TextDecoder().decode(readBytes(file)).match(/[\0\uFFFD]/)
  );
  if (typed.length > 0) await typeCheck(context, typed);
  return { files, recipes: [...recipes].sort() };
}

function checkFiles({ entry: { source, patches = [], depends = [], buildDepends = [] }, origin }: Written): void {
  const files = [
    ...patches,
    ...[source?.file ?? [], source?.dir ?? [], depends, buildDepends].flat().filter((it) => it.startsWith("/")),
  ];
  const missing = files.find((file) => !isFile(file) && !isFolder(file));
  if (missing) throw new RsError("bad-input", `${origin.label}: ${missing} does not exist`);
}
