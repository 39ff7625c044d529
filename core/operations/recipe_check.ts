import type { BuildContext } from "../context.ts";
import { isGitCookbook } from "../dsl/cookbook_files.ts";
import { listSources, type LoadedRecipe } from "../dsl/loaded_recipe.ts";
import { typeCheck } from "../dsl/type_check.ts";
import { RsError } from "../error.ts";
import { isFile, isFolder, readBytes } from "../fs/files.ts";
import { joinOid } from "../oid.ts";
import { resolve } from "../posix.ts";
import { loadCookbooks, type ResolverOptions } from "./open_resolver.ts";

/** Type-checks and validates modules or folders of them: by default those of `build`, or else the working folder. */
export async function checkRecipes(
  context: BuildContext,
  options: ResolverOptions,
  given: string[],
): Promise<{ files: string[]; recipes: string[] }> {
  const configured = [options.build ?? []].flat().filter((it) => typeof it === "string");
  const local = configured.filter((it) => !isGitCookbook(it));
  const paths = (given.length > 0 ? given : local.length > 0 ? local : ["."]).map((path) => resolve(path));
  const files: string[] = [];
  const { root, prefix } = context.layout;
  const recipes = new Set<string>();
  for (const bootstrap of [false, true]) {
    const cookbooks = await loadCookbooks({ ...context, emit: () => {} }, {
      ...options,
      build: [...paths, ...configured],
      onFault: (error) => Promise.reject(error),
    }, { root, prefix, jobs: context.jobs, bootstrap });
    files.push(...paths.flatMap((path) => cookbooks.files.get(path) ?? []).filter((file) => !files.includes(file)));
    if (files.length === 0) throw new RsError("not-found", `There is no recipe in ${paths.join(" or ")}`);
    for (const name of cookbooks.names()) {
      const loaded = (await cookbooks.find(name))!;
      if (!files.includes(loaded.origin.module ?? "")) continue;
      checkFiles(loaded);
      recipes.add(joinOid(name, loaded.entry.version ?? ""));
    }
  }
  // Deno itself reads nothing but UTF-8.
  const typed = files.filter((file) =>
    /\.m?ts$/i.test(file) && !new TextDecoder().decode(readBytes(file)).match(/[\0\uFFFD]/)
  );
  if (typed.length > 0) await typeCheck(context, typed);
  return { files, recipes: [...recipes].sort() };
}

function checkFiles({ entry, origin, inline = [] }: LoadedRecipe): void {
  const { patches = [], depends = [], buildDepends = [] } = entry;
  inline.forEach(checkFiles);
  const files = [...patches, ...listSources(entry).map(({ file, dir }) => file ?? dir), ...depends, ...buildDepends]
    .filter((it) => typeof it === "string").filter((it) => it.startsWith("/"));
  const missing = files.find((file) => !isFile(file) && !isFolder(file));
  if (missing) throw new RsError("bad-input", `${origin.label}: ${missing} does not exist`);
}
