/** Orders the versions of recipes, as for `sort`. Numbers count by their value. */
export function compareRecipeVersions(a: string, b: string): number {
  return a.localeCompare(b, "en", { numeric: true });
}
