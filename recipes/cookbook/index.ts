import type { Recipe } from "../types.ts";

/** The bundled cookbook. Its files are imported by name so that they are part of any bundle of rs. */
export const BUNDLED: Recipe[] = [];
