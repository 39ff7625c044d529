import { isGitCookbook } from "../dsl/cookbook_files.ts";
import { type Blueprint, ignoreNotFoundYet, type Request } from "../engine/blueprint.ts";
import { computeKeys, relocateRequests } from "../engine/keys.ts";
import { type Build, findBuild, type Package } from "../ledger/records.ts";
import type { Store } from "../ledger/store.ts";
import { BuildCache } from "../share/build_cache.ts";
import { createLock, type Lock, toLockKey, toLockKeys } from "./lock_file.ts";
import type { LockedResolver } from "./locked_resolver.ts";

/**
 * The lock of a root whose requests have just been met. It follows the records of the builds, so it also has the build
 * dependencies that a cached build has spared.
 */
export async function takeLock(providers: LockedResolver, store: Store, requests: Request[]): Promise<Lock> {
  const { file, lock: earlier } = providers.locking;
  const lock = createLock();

  async function visit(request: string, by?: Blueprint | Package): Promise<string> {
    const resolution = await providers.resolve(request, { store, by, mode: "normal" }).catch(ignoreNotFoundYet);
    if (!resolution || resolution.kind === "system") return "";
    const offered = resolution.kind === "build" ? resolution.blueprint : resolution.pkg;
    const { name } = offered;
    if (lock.packages[name]) return name;
    const target = store.ledger.named(name).find(({ oid }) => oid !== offered.oid) ?? offered;
    const cookbook = target.cookbook && isGitCookbook(target.cookbook) ? toLockKey(file, target.cookbook) : undefined;
    const needs: Record<string, string> = {};
    const entry = lock.packages[name] = { ...await providers.describe(target), cookbook, needs };
    // What one release needs depends on the machine and on whether it is tested, and the lock has to serve all.
    const old = earlier.packages[name];
    const kept = old?.release !== undefined && old.source === entry.source ? Object.keys(old.needs ?? {}) : [];
    const made = [...new Set([...await findRequests(providers, store, target), ...kept])].sort();
    for (const [index, key] of toLockKeys(file, made).entries()) {
      const met = await visit(made[index], target);
      if (met !== "") needs[key] = met;
    }
    return name;
  }

  const texts = requests.map(({ text }) => text);
  for (const [index, key] of toLockKeys(file, texts).entries()) lock.requests[key] = await visit(texts[index]);
  return lock;
}

async function findRequests({ fetcher }: LockedResolver, store: Store, target: Blueprint | Package): Promise<string[]> {
  const listRequests = (against: Build["against"]): string[] => against.map(({ request }) => request);
  if ("digest" in target) {
    return [
      ...listRequests(findBuild(target)?.against ?? []),
      ...target.needs.map((need) => need.request),
    ];
  }
  const { key, recipe } = await computeKeys(fetcher, target);
  const known = store.ledger.find(target.oid);
  const own = known && (known.installed || findBuild(known)?.recipe === recipe) ? findBuild(known) : undefined;
  const build = own ?? (key ? new BuildCache(store.layout).find(key)[0]?.build : undefined);
  if (build) {
    return [...listRequests(relocateRequests(build.against, target)), ...target.depends, ...target.buildDepends];
  }
  const declared = await target.readDependencies?.(fetcher);
  return declared ? [...declared.runtime, ...declared.build] : [...target.depends, ...target.buildDepends];
}
