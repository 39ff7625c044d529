import { describe } from "../core/commands/queries.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { shown } from "../core/engine/http.ts";
import { checkAborted, messageOf, RsError } from "../core/error.ts";
import type { PackageInfo } from "../core/results.ts";
import { reading } from "../core/store.ts";
import type { CpanInfo, CpanMatches } from "../recipes/cpan/catalog/search.ts";
import type { Cookbooks } from "../recipes/cookbooks.ts";
import { EXTENSIONS } from "./extensions.ts";
import type { Options } from "./options.ts";
import { resolverOf } from "./providers.ts";

/** An entry in a cookbook. */
export interface RecipeInfo {
  name: string;
  /** Empty where it has none. */
  version: string;
  /** Its URL or path. An entry that only says how to build has none. */
  source?: string;
  depends: string[];
  buildDepends: string[];
}

/** What a search found, each kind in order of name. */
export interface Matches extends CpanMatches {
  /** The cookbooks' entries. */
  recipes: RecipeInfo[];
}

/** All that goes by one name. At least one field is there. */
export interface Info extends CpanInfo {
  /** The cookbooks' entry. */
  recipe?: RecipeInfo;
  /** The one in the root. */
  package?: PackageInfo;
}

/** What a provider has to offer, beyond the cookbooks. */
export interface Catalog {
  /** For messages. */
  label: string;
  /** Its part of the result when it cannot be reached. */
  nothing: Omit<Matches, "recipes">;
  search(pattern: RegExp): Promise<Omit<Matches, "recipes">>;
  describe(name: string): Promise<Info>;
}

/** Searches the cookbooks and the mirrors. */
export async function search(context: BuildContext, options: Options, text: string): Promise<Matches> {
  const pattern = patternOf(text);
  await using resolver = resolverOf(context, options);
  const cookbooks = await resolver.cookbooks();
  const names = cookbooks.names().filter((name) => pattern.test(name)).sort();
  const recipes = (await Promise.all(names.map((name) => recipeInfo(cookbooks, name)))).flatMap((it) => it ?? []);
  const found: Omit<Matches, "recipes">[] = [];
  for (const extension of EXTENSIONS) {
    const catalog = await extension.catalog(resolver);
    found.push(await catalog.search(pattern).catch((error) => goWithout(context, catalog, error) ?? catalog.nothing));
  }
  return Object.assign({ recipes }, ...found);
}

/** Looks a name up in the root, the cookbooks and the mirrors. */
export async function info(context: BuildContext, options: Options, name: string): Promise<Info> {
  await using resolver = resolverOf(context, options);
  const installed = await reading(context, (store) => describe(resolver.identify(store, name))).catch((error) => {
    if (!(error instanceof RsError) || error.code !== "not-found") throw error;
  });
  const cookbooks = await resolver.cookbooks();
  const recipe = await recipeInfo(cookbooks, name) ??
    (installed ? await recipeInfo(cookbooks, installed.name) : undefined);
  const found: Info = { ...recipe && { recipe } };
  for (const extension of EXTENSIONS) {
    const catalog = await extension.catalog(resolver);
    const described = await catalog.describe(name)
      .catch((error) => installed || recipe ? goWithout(context, catalog, error) : Promise.reject(error));
    Object.assign(found, described);
  }
  if (installed) found.package = installed;
  if (Object.keys(found).length > 0) return found;
  throw new RsError("not-found", `No recipe, module, distribution, author or package is called ${name}`, {
    hint: "rs search finds names by a part.",
  });
}

function patternOf(text: string): RegExp {
  if (!text) throw new RsError("usage", "There is nothing to search for");
  try {
    return new RegExp(/^\/(.+)\/i?$/s.exec(text)?.[1] ?? RegExp.escape(text), "i");
  } catch (error) {
    throw new RsError("usage", messageOf(error), {}, error);
  }
}

async function recipeInfo(cookbooks: Cookbooks, name: string): Promise<RecipeInfo | undefined> {
  const written = await cookbooks.find(name);
  if (!written) return;
  const { version = "", source, depends = [], buildDepends = [] } = written.entry;
  const [where] = [source?.url ?? source?.file ?? source?.git ?? source?.dir].flat();
  return {
    name,
    version,
    ...where && { source: shown(where) },
    depends: [...depends],
    buildDepends: [...buildDepends],
  };
}

/** Makes a warning of mirrors that cannot be reached or read. */
function goWithout({ signal, emit }: BuildContext, { label }: Catalog, error: unknown): undefined {
  checkAborted(signal);
  if (!(error instanceof RsError) || !["download", "bad-input"].includes(error.code)) throw error;
  emit({ type: "warning", message: `${error.message}; ${label} is left out` });
}
