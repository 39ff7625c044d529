import type { Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import type { ProvidedPackage, Provider } from "./provider.ts";
import { splitPrefix } from "./requests.ts";

/** A request as its provider is given it. */
export function unprefix({ name }: Pick<Provider, "name">, request: string): string {
  const { prefix, rest } = splitPrefix(request);
  return prefix === name ? rest : request;
}

/** Whether `install` built a package, whatever the user has added to it since. */
export function isFromRecipe({ origin, base }: Package): boolean {
  return origin === "install" || base !== undefined && base.provider !== "compile";
}

/** What the user, or else a project or another package, asked for. */
export function findRequest({ name, direct, projects }: Package, { ledger }: Store): string {
  return direct ?? projects?.[0].request ??
    ledger.installed().flatMap(({ needs }) => needs).find((need) => need.name === name)?.request ?? name;
}

/** A package as a provider sees it. */
export function describeTo(provider: Pick<Provider, "name">, pkg: Package, store: Store): ProvidedPackage {
  const { oid, name, version } = pkg;
  return {
    oid,
    name,
    version,
    // Lazy, because finding it reads every package's edges.
    get request(): string {
      return unprefix(provider, findRequest(pkg, store));
    },
  };
}
