import type { Blueprint, Resolution, ResolveContext } from "../engine/blueprint.ts";
import { findBuild } from "../ledger/records.ts";
import { isRecipeFile } from "./loaded_recipe.ts";
import { answersTo, findRange } from "./requests.ts";

/** Whether a request leaves the version open: it is a bare name, or a range. */
export function allowsOthers({ name }: Blueprint, request: string): boolean {
  return request === name || findRange(request) !== undefined;
}

/** A dependency by name or range is met by the version that is there, which only `--latest` replaces. */
export function preferInstalled(
  blueprint: Blueprint,
  request: string,
  { store, by, mode, rebuild }: ResolveContext,
): Resolution {
  const [pkg] = store.ledger.named(blueprint.name);
  if (!pkg || !by || mode === "latest" || blueprint.localSource && mode !== "settle") {
    return { kind: "build", blueprint };
  }
  const isOpen = allowsOthers(blueprint, request);
  const isAcceptable = isOpen
    ? answersTo(pkg, request) && (mode === "settle" || !(rebuild && pkg.origin === "install"))
    : mode === "settle" && !request.includes(blueprint.version);
  // A variant that the user chose is not swapped for the stock recipe.
  const isVariant = pkg.localSource !== undefined ||
    findBuild(pkg)?.provider === "recipe" && blueprint.provider !== "recipe";
  const stays = pkg.oid === blueprint.oid
    ? pkg.origin !== "install" || mode === "settle" || isVariant && !rebuild && !isRecipeFile(request)
    : isAcceptable;
  return stays ? { kind: "package", pkg } : { kind: "build", blueprint };
}
