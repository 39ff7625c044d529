import type { RecipeInfo } from "../results.ts";
import { parsePattern } from "../search_pattern.ts";
import { redactUrl } from "../secrets.ts";
import type { Cookbooks } from "./cookbooks.ts";
import type { LoadedRecipe } from "./loaded_recipe.ts";
import type { Provider } from "./provider.ts";

/** The provider of all cookbook entries. It takes a name, `name@version`, or an oid. */
export function cookbookProvider(load: () => Promise<Cookbooks>): Provider<LoadedRecipe> {
  return {
    name: "cookbook",
    async resolve(request): Promise<LoadedRecipe | undefined> {
      const cookbooks = await load();
      const [, name, version] = /^(.+)@(.+)$/.exec(request) ?? /^(.+)-(v?\d.*)$/.exec(request) ?? [];
      const loaded = await cookbooks.find(request) ?? (name ? await cookbooks.find(name, version) : undefined);
      // An entry with neither only says how to build a source that comes from elsewhere.
      if (loaded?.entry.source || loaded?.entry.version !== undefined) return loaded;
    },
    async search(text): Promise<{ recipes: RecipeInfo[] }> {
      const [cookbooks, pattern] = [await load(), parsePattern(text)];
      const names = cookbooks.names().filter((name) => pattern.test(name)).sort();
      return {
        recipes: (await Promise.all(names.map((name) => describeRecipe(cookbooks, name)))).flatMap((it) => it ?? []),
      };
    },
  };
}

/** A cookbook's entry as users see it. */
export async function describeRecipe(cookbooks: Cookbooks, name: string): Promise<RecipeInfo | undefined> {
  const loaded = await cookbooks.find(name);
  if (!loaded) return;
  const { version = "", source, depends = [], buildDepends = [] } = loaded.entry;
  const [where] = [source?.url ?? source?.file ?? source?.git ?? source?.dir].flat();
  return {
    name,
    version,
    ...where && { source: redactUrl(where) },
    depends: [...depends],
    buildDepends: [...buildDepends],
  };
}
