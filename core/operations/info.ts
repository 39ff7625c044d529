import type { BuildContext } from "../context.ts";
import { describeRecipe } from "../dsl/cookbook_provider.ts";
import type { Resolver } from "../dsl/resolver.ts";
import { RsError } from "../error.ts";
import type { PackageInfo, RecipeInfo } from "../results.ts";
import { reading } from "../transaction/read.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";
import { describe } from "./queries.ts";
import { warnUnreachable } from "./search.ts";

/** All that goes by one name. At least one field is there. */
export interface Info {
  /** The cookbooks' entry. */
  recipe?: RecipeInfo;
  /** The one in the root. */
  package?: PackageInfo;
}

/** Somewhere else to look a name up. */
export interface Catalog {
  /** For messages. */
  label: string;
  describe(resolver: Resolver, name: string): Promise<Info>;
}

/** Looks a name up in the root, the cookbooks and a catalog. */
export async function info(
  context: BuildContext,
  options: ResolverOptions,
  name: string,
  catalog?: Catalog,
): Promise<Info> {
  await using resolver = await openResolver(context, options);
  const installed = await reading(context, async (store) => describe(await resolver.identify(store, name))).catch(
    (error) => {
      if (!(error instanceof RsError) || error.code !== "not-found") throw error;
    },
  );
  const cookbooks = await resolver.cookbooks();
  const recipe = await describeRecipe(cookbooks, name) ??
    (installed ? await describeRecipe(cookbooks, installed.name) : undefined);
  const described = await catalog?.describe(resolver, name)
    .catch((error) => installed || recipe ? warnUnreachable(context, catalog.label, error) : Promise.reject(error));
  const found: Info = { ...recipe && { recipe }, ...described, ...installed && { package: installed } };
  if (Object.keys(found).length > 0) return found;
  throw new RsError("not-found", `No recipe, module, distribution, author or package is called ${name}`, {
    hint: "rs search finds names by a part.",
  });
}
