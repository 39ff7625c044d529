import type { Bundle } from "../../core/api/bundle.ts";

/** The bundled cookbook. */
export const COOKBOOK: Bundle = { recipes: async () => (await import("./index.ts")).RECIPES };
