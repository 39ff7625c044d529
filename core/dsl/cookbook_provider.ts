import { exists } from "../layout.ts";
import { findBuild } from "../ledger/records.ts";
import type { RecipeInfo } from "../results.ts";
import { parsePattern } from "../search_pattern.ts";
import { redactUrl } from "../secrets.ts";
import { isGitCookbook } from "./cookbook_files.ts";
import { BUNDLED, type Cookbooks } from "./cookbooks.ts";
import { describeAbout, listSources, type LoadedRecipe } from "./loaded_recipe.ts";
import type { Provider } from "./provider.ts";
import { getProviderCall } from "./provider_call.ts";
import { withoutInlinePrefix } from "./requests.ts";

/**
 * The provider of all cookbook entries. It takes a name, `name@version`, `name@range` or an oid. `load` gives the cookbooks of this
 * command, and `loadRemembered` the one that an installed package came from.
 */
export function cookbookProvider(
  load: () => Promise<Cookbooks>,
  loadRemembered: (cookbook: string) => Promise<Cookbooks>,
): Provider<LoadedRecipe> {
  return {
    name: "cookbook",
    async resolve(request, context): Promise<LoadedRecipe | undefined> {
      const { store: { ledger }, by, sameCookbook } = getProviderCall(context);
      const given = await load();
      const offered = await findEntry(given, request);
      // The user's own recipe keeps its name, though the bundled cookbook has one like it.
      if (offered?.origin.bundled && !by && ledger.named(request).some((it) => findBuild(it)?.provider === "recipe")) {
        return;
      }
      const pkg = [request, splitRequest(request).name].flatMap((name) => ledger.named(name ?? ""))
        .find((it) => findBuild(it)?.provider === "cookbook");
      const own = pkg ? pkg.cookbook : by?.cookbook;
      const isUsers = offered !== undefined && !offered.origin.bundled;
      // What the user names in this command wins, except when a package is only to be renewed.
      if (isUsers && !(pkg && sameCookbook) || own && isSameCookbook(own, offered?.origin.cookbook)) return offered;
      if (!own) {
        // It came from a table, or from a release of rs that did not remember.
        return !pkg || isUsers || !pkg.batch && offered?.entry.version === pkg.version ? offered : undefined;
      }
      if (own === BUNDLED) return pkg ? await findEntry(given, request, own) : offered;
      // The cookbook has been moved, and `build` says where to.
      if (!isGitCookbook(own) && !exists(own)) return isUsers || !pkg ? offered : undefined;
      const cookbooks = given.files.has(own) ? given : await loadRemembered(own);
      return await findEntry(cookbooks, request, own) ?? (pkg ? undefined : offered);
    },
    async search(text): Promise<{ recipes: RecipeInfo[] }> {
      const [cookbooks, pattern] = [await load(), parsePattern(text)];
      const recipes = await Promise.all(cookbooks.names().sort().map((name) => describeRecipe(cookbooks, name)));
      return {
        recipes: recipes.flatMap((it) =>
          it && [it.name, it.description ?? it.name].some((text) => pattern.test(text)) ? it : []
        ),
      };
    },
  };
}

async function findEntry(cookbooks: Cookbooks, request: string, cookbook?: string): Promise<LoadedRecipe | undefined> {
  const { name, version } = splitRequest(request);
  const loaded = await cookbooks.find(request, undefined, cookbook) ??
    (name ? await cookbooks.find(name, version, cookbook) : undefined);
  // An entry with neither only says how to build a source that comes from elsewhere.
  if (loaded?.entry.source || loaded?.entry.version !== undefined) return loaded;
}

function splitRequest(request: string): { name?: string; version?: string } {
  const [, name, version] = /^(.+)@(.+)$/.exec(request) ?? /^(.+)-(v?\d.*)$/.exec(request) ?? [];
  return { name, version };
}

/** Another ref of a repository is still the same cookbook. */
function isSameCookbook(own: string, other = ""): boolean {
  return isGitCookbook(own) ? own.split("#")[0] === other.split("#")[0] : own === other;
}

/** A cookbook's entry as users see it, by `name` or `name@version`. */
export async function describeRecipe(cookbooks: Cookbooks, request: string): Promise<RecipeInfo | undefined> {
  const [, name, range] = /^(.+)@(.+)$/.exec(cookbooks.names().includes(request) ? "" : request) ?? ["", request];
  const loaded = await cookbooks.find(name, range);
  if (!loaded) return;
  const { version = "", depends = [], buildDepends = [] } = loaded.entry;
  const [source] = listSources(loaded.entry);
  const [where] = [source?.url ?? source?.file ?? source?.git ?? source?.dir].flat();
  return {
    name,
    version,
    ...describeAbout(loaded.entry),
    ...where && { source: redactUrl(where) },
    depends: depends.map(withoutInlinePrefix),
    buildDepends: buildDepends.map(withoutInlinePrefix),
  };
}
