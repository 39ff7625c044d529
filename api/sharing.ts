import { exportPackages } from "../core/commands/export.ts";
import { importPackages } from "../core/commands/import.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { RsError } from "../core/error.ts";
import { resolve } from "../core/posix.ts";
import type { Outcome } from "../core/results.ts";
import type { Options } from "./options.ts";
import { resolverOf } from "./providers.ts";

/** Writes an export to `options.output`. */
export async function exportTo(
  context: BuildContext,
  options: Options,
  words: string[],
): ReturnType<typeof exportPackages> {
  if (!options.output) throw new RsError("usage", "An export needs a file to be written to", { hint: "Give -o FILE." });
  await using resolver = resolverOf(context, options);
  return await exportPackages(context, words, options.output, (store, word) => resolver.identify(store, word));
}

/** Reads an export into the root. */
export async function importFrom(context: BuildContext, options: Options, file: string): Promise<Outcome> {
  await using resolver = resolverOf(context, options);
  return await importPackages(context, resolve(file), context.force, (pkg, entries) => resolver.unfit(pkg, entries));
}
