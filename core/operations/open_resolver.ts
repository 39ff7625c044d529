import { isPerl } from "../apprs/detect.ts";
import type { BuildContext } from "../context.ts";
import { cookbookProvider } from "../dsl/cookbook_provider.ts";
import { Cookbooks } from "../dsl/cookbooks.ts";
import { ledgerProvider } from "../dsl/ledger_provider.ts";
import { loadModule } from "../dsl/module.ts";
import type { Provider } from "../dsl/provider.ts";
import { type AnyProvider, Resolver } from "../dsl/resolver.ts";
import type { Cookbook, Recipe, RecipeOptions } from "../dsl/types.ts";

/** What a bundle has to install. */
export interface BundledSource {
  /** Entries that come after those of the user's cookbooks. */
  recipes?(): Promise<Recipe[]>;
  /** Makes its provider for one command. */
  provider?(resolver: Resolver, options: ResolverOptions): Promise<AnyProvider>;
}

/** The options that say where recipes come from. */
export interface ResolverOptions {
  build?: string | Cookbook | (string | Cookbook)[];
  providers?: Provider[];
  bundles: BundledSource[];
}

/** Lines up the providers of one command. */
export async function openResolver(context: BuildContext, options: ResolverOptions): Promise<Resolver> {
  const resolver = new Resolver(context, (recipeOptions) => loadCookbooks(context, options, recipeOptions));
  const bundled = await Promise.all(options.bundles.flatMap((bundle) => bundle.provider?.(resolver, options) ?? []));
  resolver.providers.push(
    ...options.providers ?? [],
    cookbookProvider(() => resolver.cookbooks()),
    ledgerProvider(context.test, bundled.map(({ name }) => name)),
    ...bundled,
  );
  return resolver;
}

/** The user's cookbooks, App::rs's build files among them, and the bundled recipes. */
export async function loadCookbooks(
  context: BuildContext,
  { build = [], bundles }: ResolverOptions,
  options: RecipeOptions,
): Promise<Cookbooks> {
  const bundled = await Promise.all(bundles.flatMap((bundle) => bundle.recipes?.() ?? []));
  return await Cookbooks.load(
    [build].flat(),
    bundled.flat(),
    options,
    async (file) =>
      isPerl(file) ? (await import("../apprs/build_file.ts")).loadBuildFile(file, options, context) : loadModule(file),
  );
}
