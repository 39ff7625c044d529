import { realPath } from "../layout.ts";
import { dirname } from "../posix.ts";
import { evaluate, type LoadedRecipe, loadEntry, moduleOrigin, type RecipeOrigin } from "./loaded_recipe.ts";
import type { Provider } from "./provider.ts";

/** The provider of the recipes that stand among a profile's `packages`. They go by their names. */
export function projectProvider(profile: string, packages: readonly unknown[]): Provider<LoadedRecipe> {
  return {
    name: "recipe",
    async resolve(request, { signal: _, dry: _dry, ...options }): Promise<LoadedRecipe | undefined> {
      for (const [index, given] of packages.entries()) {
        const origin = findProjectOrigin(profile, index);
        const value = evaluate(given, options, origin.label);
        if (Object(value).name === request) return await loadEntry(value, origin, options);
      }
    },
  };
}

/** The origin of one item of a profile's `packages`. */
export function findProjectOrigin(profile: string, index: number): RecipeOrigin {
  const label = `${profile}: packages[${index}]`;
  return { ...moduleOrigin(profile), folder: realPath(dirname(profile)), label, keys: ["packages", String(index)] };
}
