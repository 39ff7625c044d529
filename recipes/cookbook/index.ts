import type { BundledRecipe } from "../../core/dsl/cookbooks.ts";
import * as newest from "./mod.ts";

/** The bundled recipes. */
export const RECIPES: BundledRecipe[] = Object.values(newest);
