// Slips in a recipe that would go unnoticed, since the build may well succeed.

import type { BuildContext } from "../context.ts";
import type { BuildEnvironment } from "../engine/build_environment.ts";
import { attempt } from "../error.ts";
import { findStrayByte } from "../text.ts";
import type { RecipeOrigin } from "./loaded_recipe.ts";
import { findLoaded } from "./module.ts";
import { STYLES } from "./styles/detect.ts";
import type { Style } from "./styles/style.ts";

/** No shell reads a list of arguments. make would take `$PREFIX` for `$P` and `REFIX`, and others for plain text. */
export function warnOfVariables(
  { context, blueprint }: BuildEnvironment,
  step: string,
  args: readonly string[],
  style: Style,
): void {
  const usesMake = [STYLES.autotools, STYLES.make, STYLES.perl].includes(style);
  for (const arg of args) {
    const [found, bracket] = /(?<!\$)\$([{(]?)(?:PREFIX|DESTDIR|ROOT|SRCDIR|JOBS)\b[})]?/.exec(arg) ?? [];
    if (!found || bracket && usesMake) continue;
    const remedy = "Make the recipe a function of the options, or the step a script";
    const message =
      `${blueprint.oid}: ${found} in the ${step} argument ${arg} is not expanded, since no shell reads it. ${remedy}`;
    context.emit({ type: "warning", message });
  }
}

/** Reports the files of a recipe that mix two encodings. */
export function warnOfStrayBytes({ emit }: BuildContext, { module }: RecipeOrigin): void {
  for (const file of module ? findLoaded(module)?.files.keys() ?? [module] : []) {
    const line = attempt(() => findStrayByte(Deno.readFileSync(file)));
    if (line) {
      emit({
        type: "warning",
        message: `${file}:${line} has a byte that is not UTF-8, so it is read as Latin-1. Save the file as UTF-8`,
      });
    }
  }
}
