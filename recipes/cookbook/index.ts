import type { BundledRecipe } from "../../core/dsl/cookbooks.ts";
import * as exported from "./mod.ts";
import { OLDER } from "./older.ts";

// The overlays apply only where the user asks for them.
const { cpanOverlays: _, ...newest } = exported;

/** The bundled recipes. */
export const RECIPES: BundledRecipe[] = [...Object.values(newest), ...OLDER];
