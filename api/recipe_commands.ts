import { resolve } from "node:path";
import type { Calls } from "./calls.ts";

/** The `rs recipe …` commands, as {@linkcode Root.recipe}. */
export class RecipeCommands {
  readonly #calls: Calls;

  /** @internal */
  constructor(calls: Calls) {
    this.#calls = calls;
  }

  /** An App::rs build file as a TypeScript cookbook. `lost` says what could not be carried over. */
  convert(file: string): Promise<{ text: string; lost: string[] }> {
    return this.#calls.run(
      "convert a build file",
      {},
      async ({ signal }) => (await import("../recipes/apprs/convert.ts")).convert(resolve(file), signal),
    );
  }
}
