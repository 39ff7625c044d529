import { isPerl } from "../apprs/detect.ts";
import type { BuildContext } from "../context.ts";
import { cookbookProvider } from "../dsl/cookbook_provider.ts";
import { type BundledRecipes, type CookbookReader, Cookbooks } from "../dsl/cookbooks.ts";
import { ledgerProvider } from "../dsl/ledger_provider.ts";
import { loadModule } from "../dsl/module.ts";
import type { Provider } from "../dsl/provider.ts";
import { type AnyProvider, Resolver } from "../dsl/resolver.ts";
import type { Cookbook, Recipe, RecipeOptions } from "../dsl/types.ts";

/** What a bundle has to install. */
export interface BundledSource {
  /** Entries that come after those of the user's cookbooks. */
  recipes?: BundledRecipes;
  /** Makes its provider for one command. */
  provider?(resolver: Resolver, options: ResolverOptions): Promise<AnyProvider>;
}

/** The options that say where recipes come from. */
export interface ResolverOptions {
  build?: string | Cookbook | (string | Cookbook)[];
  providers?: Provider[];
  profile?: string;
  packages?: readonly (string | Recipe | ((options: RecipeOptions) => Recipe))[];
  bundles: BundledSource[];
  /** The commit to use for each git cookbook. Those that it lacks are added as they are checked out. */
  commits?: Map<string, string>;
  onFault?: CookbookReader["onFault"];
}

/** Lines up the providers of one command. */
export async function openResolver(context: BuildContext, options: ResolverOptions): Promise<Resolver> {
  const resolver = new Resolver(
    context,
    (recipeOptions) => loadCookbooks(context, options, recipeOptions),
    (other) => openResolver(other, options),
  );
  const bundled = await Promise.all(options.bundles.flatMap((bundle) => bundle.provider?.(resolver, options) ?? []));
  const remembered = new Map<string, Promise<Cookbooks>>();
  const loadRemembered = (build: string): Promise<Cookbooks> =>
    remembered.getOrInsertComputed(build, () => loadCookbooks(context, { ...options, build }, resolver.options));
  const { packages, profile } = options;
  resolver.providers.push(
    ...packages && profile ? [(await import("../dsl/project_provider.ts")).projectProvider(profile, packages)] : [],
    ...options.providers ?? [],
    cookbookProvider(() => resolver.cookbooks(), loadRemembered),
    ledgerProvider(context.test, bundled.map(({ name }) => name)),
    ...bundled,
  );
  return resolver;
}

/** The user's cookbooks, App::rs's build files among them, and the bundled recipes. */
export async function loadCookbooks(
  context: BuildContext,
  { build = [], bundles, commits, onFault }: ResolverOptions,
  options: RecipeOptions,
): Promise<Cookbooks> {
  const bundled = bundles.flatMap((bundle) => bundle.recipes ?? []);
  return await Cookbooks.load([build].flat(), bundled, options, {
    loadFile: async (file) =>
      isPerl(file) ? (await import("../apprs/build_file.ts")).loadBuildFile(file, options, context) : loadModule(file),
    async checkOut(cookbook): Promise<string> {
      const { checkOutCookbook } = await import("../fetch/git_cookbook.ts");
      const { folder, commit } = await checkOutCookbook(context, cookbook, commits?.get(cookbook));
      commits?.set(cookbook, commit);
      return folder;
    },
    onFault: onFault ?? (({ message }) => {
      const remedy = "If it is no recipe, start its name or its folder's with _";
      context.emit({ type: "warning", message: `${message}. That file is left out of the cookbook. ${remedy}` });
    }),
  });
}
