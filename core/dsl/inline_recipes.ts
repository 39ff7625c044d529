import type { Blueprint } from "../engine/blueprint.ts";
import { RsError } from "../error.ts";
import { fingerprintRecipe, type LoadedRecipe } from "./loaded_recipe.ts";
import { answersTo, withoutVersion } from "./requests.ts";

/** The dependencies that the recipes of one command give as objects. A root holds one package of each name. */
export class InlineRecipes {
  readonly #byName = new Map<string, { blueprint: Blueprint; label: string; text: string }>();

  add(loaded: LoadedRecipe, blueprint: Blueprint): void {
    const { entry, origin: { label } } = loaded;
    // Without its module, which differs where two import it.
    const { text } = fingerprintRecipe({ entry, origin: { label, folder: "" } }, [entry.source, entry.patches]);
    const known = this.#byName.getOrInsert(blueprint.name, { blueprint, label, text });
    if (known.text === text) return;
    throw new RsError("conflict", `${known.label} and ${label} are different recipes of ${blueprint.name}`, {
      hint: "A root holds one build of each package. Give both the same recipe, or one of them another name.",
    });
  }

  /** The one that meets a request by name, version or range. */
  find(request: string): Blueprint | undefined {
    const { blueprint } = this.#byName.get(withoutVersion(request)) ?? {};
    return blueprint && answersTo(blueprint, request) ? blueprint : undefined;
  }
}
