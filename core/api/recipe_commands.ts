import type { Recipe } from "../dsl/types.ts";
import type { ListedRecipe } from "../operations/recipe_list.ts";
import type { RecipeUpdate } from "../operations/recipe_update.ts";
import { resolve } from "../posix.ts";
import type { BuildPreview } from "../results.ts";
import { type Calls, requireText, requireTexts, type Several } from "./calls.ts";
import type { CommandOptions } from "./options.ts";

/** The `rs recipe …` commands, as {@linkcode Root.recipe}. */
export class RecipeCommands {
  readonly #calls: Calls;

  /** @internal */
  constructor(calls: Calls) {
    this.#calls = calls;
  }

  /** Downloads a source, hashes it, detects its style, and writes a recipe to `output`: by default `<name>.ts`. */
  new(from: string, options?: CommandOptions): Promise<{ file: string; recipe: Recipe; text: string }> {
    return this.#calls.run(
      "write a recipe",
      options,
      async (context, { output }) =>
        (await import("../operations/recipe_new.ts")).newRecipe(context, requireText(from), output),
    );
  }

  /** Rewrites a recipe's version, URLs and hashes in its file, and leaves every other byte of that alone. */
  update(file: string, version: string, options?: CommandOptions): Promise<RecipeUpdate> {
    return this.#calls.run(
      "update a recipe",
      options,
      async (context) =>
        (await import("../operations/recipe_update.ts")).updateRecipe(context, requireText(file), requireText(version)),
    );
  }

  /** Type-checks and validates modules or folders of them. The first fault is thrown. */
  check(paths: Several<string> = [], options?: CommandOptions): Promise<{ files: string[]; recipes: string[] }> {
    return this.#calls.run(
      "check recipes",
      options,
      async (context, options) =>
        (await import("../operations/recipe_check.ts")).checkRecipes(context, options, requireTexts(paths)),
    );
  }

  /** The commands that a request's build would run. Its source is fetched and looked at, but none of it is run. */
  show(request: string, options?: CommandOptions): Promise<BuildPreview> {
    return this.#calls.run(
      "show a recipe",
      options,
      async (context, options) =>
        (await import("../operations/look.ts")).withBlueprint(
          context,
          options,
          requireText(request),
          (await import("../engine/preview.ts")).previewBuild,
        ),
    );
  }

  /** The entries of all cookbooks. */
  list(options?: CommandOptions): Promise<ListedRecipe[]> {
    return this.#calls.run(
      "list recipes",
      options,
      async (context, options) => (await import("../operations/recipe_list.ts")).listRecipes(context, options),
    );
  }

  /** An App::rs build file as a TypeScript cookbook. `lost` says what could not be carried over. */
  convert(file: string): Promise<{ text: string; lost: string[] }> {
    return this.#calls.run(
      "convert a build file",
      {},
      async ({ signal }) => (await import("../apprs/convert.ts")).convert(resolve(requireText(file)), signal),
      { aside: true },
    );
  }
}
