import type { Blueprint } from "../engine/blueprint.ts";
import { RsError } from "../error.ts";
import { fingerprintRecipe, type LoadedRecipe } from "./loaded_recipe.ts";
import { answersTo, withoutVersion } from "./requests.ts";

/** The dependencies that the recipes of one command give as objects. A root holds one package of each name. */
export class InlineRecipes {
  readonly #byName = new Map<string, { blueprint: Blueprint; loaded: LoadedRecipe; text: string }>();

  add(loaded: LoadedRecipe, blueprint: Blueprint): void {
    const { entry, origin: { label } } = loaded;
    // Without its module, which differs where two import it.
    const { text } = fingerprintRecipe({ entry, origin: { label, folder: "" } }, [entry.source, entry.patches]);
    const known = this.#byName.getOrInsert(blueprint.name, { blueprint, loaded, text });
    if (known.text === text && !hasOtherClosures(known.loaded, loaded)) return;
    throw new RsError(
      "conflict",
      `${known.loaded.origin.label} and ${label} are different recipes of ${blueprint.name}`,
      {
        hint: "A root holds one build of each package. Give both the same recipe, or one of them another name.",
      },
    );
  }

  /** The one that meets a request by name, version or range. */
  find(request: string): Blueprint | undefined {
    const { blueprint } = this.#byName.get(withoutVersion(request)) ?? {};
    return blueprint && answersTo(blueprint, request) ? blueprint : undefined;
  }
}

/** Two functions with one text may close over different values. Only within one module can they be told apart. */
function hasOtherClosures(a: LoadedRecipe, b: LoadedRecipe): boolean {
  if (
    a.origin.module !== b.origin.module || a.origin.label === b.origin.label || a.written?.value === b.written?.value
  ) return false;
  return Object.entries(a.entry).some(([key, value]) =>
    typeof value === "function" && value !== Reflect.get(b.entry, key)
  );
}
