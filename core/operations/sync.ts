import type { BuildContext } from "../context.ts";
import { isGitCookbook } from "../dsl/cookbook_files.ts";
import { locateRequest } from "../dsl/loaded_recipe.ts";
import { findProjectOrigin } from "../dsl/project_provider.ts";
import { splitPrefix } from "../dsl/requests.ts";
import type { Resolver } from "../dsl/resolver.ts";
import type { Request } from "../engine/blueprint.ts";
import { install } from "../engine/install.ts";
import { attempt, RsError } from "../error.ts";
import { disk } from "../fs/disk.ts";
import { createFile, removing, tempBeside } from "../fs/files.ts";
import { realPath } from "../layout.ts";
import { isDirect } from "../ledger/liveness.ts";
import type { Store } from "../ledger/store.ts";
import { within } from "../paths.ts";
import { basename, dirname, relative } from "../posix.ts";
import { Processes } from "../process/processes.ts";
import {
  compareKeys,
  compareLocks,
  comparePins,
  createLock,
  formatLock,
  type Lock,
  mapRequests,
  readLock,
  refuseDifferences,
  toLockKey,
  toLockKeys,
} from "../project/lock_file.ts";
import { LockedResolver } from "../project/locked_resolver.ts";
import { takeLock } from "../project/take_lock.ts";
import type { Outcome } from "../results.ts";
import { didYouMean } from "../suggest.ts";
import { listSome, readText } from "../text.ts";
import { reading } from "../transaction/read.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** The options that `sync` heeds. */
export interface SyncOptions extends ResolverOptions {
  frozen?: boolean;
}

/** Makes the root what a project's profile lists, and writes its lock. `latest` are the names to move, if not all. */
export async function sync(context: BuildContext, options: SyncOptions, latest: string[]): Promise<Outcome> {
  const { profile, packages, frozen = false } = options;
  const { lockFile: file, layout: { root } } = context;
  if (!profile || !packages || !file) throw new RsError("bad-input", `${profile} has no list of packages`);
  if (frozen && (context.latest || latest.length > 0)) {
    throw new RsError("usage", "--frozen and --latest exclude each other");
  }
  if (context.sources.size > 0) {
    throw new RsError("usage", "rs sync takes no --source, since its lock has to hold on other machines too", {
      hint: "Give the recipe another source in the project, or use rs install.",
    });
  }
  const stored = context.latest ? undefined : readLock(file);
  if (frozen && !stored) {
    throw new RsError("not-found", `${file} does not exist`, { hint: "Run rs sync without --frozen." });
  }
  const moving = findMoving(file, stored, latest);
  const cookbooks = [options.build ?? []].flat().filter((it) => typeof it === "string").filter(isGitCookbook);
  const commits = pinCookbooks(file, cookbooks, stored, moving);
  if (frozen) {
    refuseDifferences(
      file,
      compareKeys(Object.keys(stored!.cookbooks), cookbooks.map((it) => toLockKey(file, it))),
    );
  }

  await using resolver = await openResolver(context, { ...options, commits });
  await using processes = new Processes();
  await resolver.cookbooks();
  const config = `${dirname(file)}/${basename(profile)}`;
  const requests = await readRequests(resolver, profile, packages);
  const keys = toLockKeys(file, requests.map(({ text }) => text));
  if (frozen) refuseDifferences(file, compareKeys(Object.keys(stored!.requests), keys));
  const lock = selectReachable(stored ?? createLock(), keys);
  const providers = new LockedResolver(resolver, { context, processes }, { file, lock, frozen, moving });
  for (const { blueprint } of requests) if (blueprint) await providers.add(blueprint);

  // A link to the lock stays a link.
  const [target, draft] = [realPath(file), tempBeside(realPath(file))];
  using _draft = removing(draft);
  const project = relative(root, config);
  const outcome = await install(context, {
    command: "sync",
    requests: [...requests, ...await reading(context, (store) => findDrifted(providers, store, keys))],
    providers,
    project,
    exclusive: within(dirname(file), root) !== undefined,
    async approve(store): Promise<void> {
      const taken = await takeLock(providers, store, requests);
      for (const cookbook of cookbooks) taken.cookbooks[toLockKey(file, cookbook)] = commits.get(cookbook)!;
      warnOfOthers(store, project, taken);
      if (frozen) return refuseDifferences(file, compareLocks(stored!, taken));
      // Written now, so that a folder that refuses it stops the commit.
      const text = formatLock(taken);
      if (attempt(() => readText(file)) !== text) createFile(draft, text);
    },
  });
  if (disk.lstat(draft)) disk.rename(draft, target);
  return outcome;
}

async function readRequests(resolver: Resolver, profile: string, packages: readonly unknown[]): Promise<Request[]> {
  return await Promise.all(packages.map(async (given, index): Promise<Request> => {
    const origin = findProjectOrigin(profile, index);
    if (typeof given === "string") return { text: locateRequest(given, origin.folder) };
    const blueprint = await resolver.given(given, origin);
    return { text: blueprint.name, blueprint };
  }));
}

/** The locked names that some words stand for. */
function findMoving(file: string, lock: Lock | undefined, words: string[]): Set<string> {
  if (!lock) return new Set();
  const requests = mapRequests(lock);
  return new Set(words.map((word) => {
    if (lock.packages[word] || lock.cookbooks[toLockKey(file, word)]) return word;
    const key = toLockKey(file, locateRequest(word, Deno.cwd()));
    const name = requests.get(key) ??
      [...requests].find(([request]) => splitPrefix(request).rest.split(/[~@]/)[0] === word)?.[1];
    if (name) return name;
    throw new RsError("not-found", `${file} does not have ${word}`, {
      hint: didYouMean(word, Object.keys(lock.packages)),
    });
  }));
}

/** A git cookbook moves with any package that is in it. */
function pinCookbooks(
  file: string,
  cookbooks: string[],
  lock: Lock | undefined,
  moving: Set<string>,
): Map<string, string> {
  const moved = [...moving].map((name) => lock?.packages[name]?.cookbook ?? toLockKey(file, name));
  return new Map(cookbooks.flatMap((cookbook): [string, string][] => {
    const key = toLockKey(file, cookbook);
    return lock?.cookbooks[key] && !moved.includes(key) ? [[cookbook, lock.cookbooks[key]]] : [];
  }));
}

/** The part of a lock that some of its requests lead to. */
function selectReachable(lock: Lock, keys: string[]): Lock {
  const part = createLock();
  for (const key of keys) if (key in lock.requests) part.requests[key] = lock.requests[key];
  const names = new Set(Object.values(part.requests).filter(Boolean));
  for (const name of names) {
    part.packages[name] = lock.packages[name];
    for (const needed of Object.values(lock.packages[name].needs ?? {}).filter(Boolean)) names.add(needed);
  }
  return part;
}

/** Requests for the installed dependencies that are to move, or differ from the lock. Nothing else would ask again. */
async function findDrifted(providers: LockedResolver, { ledger }: Store, keys: string[]): Promise<Request[]> {
  const { lock, moving } = providers.locking;
  const asked = new Set(keys.map((key) => lock.requests[key]));
  const needs = Object.values(lock.packages).flatMap(({ needs = {} }) => Object.entries(needs));
  const requests: Request[] = [];
  for (
    const pkg of ledger.installed().filter(({ name }) => lock.packages[name]?.release !== undefined && !asked.has(name))
  ) {
    const differs = comparePins(pkg.name, lock.packages[pkg.name], await providers.describe(pkg)).length > 0;
    const [text] = needs.find(([, name]) => name === pkg.name) ?? [];
    if (text && (differs || moving.has(pkg.name))) requests.push({ text, indirect: true });
  }
  return requests;
}

function warnOfOthers({ ledger, context }: Store, project: string, lock: Lock): void {
  const others = ledger.installed().filter((pkg) => isDirect(pkg) && !lock.packages[pkg.name]);
  if (others.length === 0) return;
  const oids = listSome(others.map(({ oid }) => oid));
  context.emit({
    type: "warning",
    message: `${basename(project)} does not list ${oids}. That stays until you remove it`,
  });
}
