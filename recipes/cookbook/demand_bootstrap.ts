import type { RecipeOptions } from "../../core/dsl/types.ts";

/** The first step of a recipe that only makes sense in a root that is to be a system of its own. */
export function demandBootstrap({ bootstrap }: RecipeOptions): string | false {
  return !bootstrap && 'echo "error: this is a part of a system of its own, so it needs --bootstrap" >&2; exit 1';
}
