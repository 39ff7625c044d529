import type { BuildContext } from "../context.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** An entry of the cookbooks, and where it is written. */
export interface ListedRecipe {
  name: string;
  /** Absent for an entry that only says how to build a source from elsewhere. */
  version?: string;
  /** Its module. Absent for a bundled one, or one that was given as an object. */
  file?: string;
}

/** The entries of all cookbooks, by name. */
export async function listRecipes(context: BuildContext, options: ResolverOptions): Promise<ListedRecipe[]> {
  await using resolver = await openResolver(context, options);
  const cookbooks = await resolver.cookbooks();
  return await Promise.all(
    cookbooks.names().sort().map(async (name) => {
      const { entry: { version }, origin: { module: file } } = (await cookbooks.find(name))!;
      return { name, ...version !== undefined && { version }, ...file && { file } };
    }),
  );
}
