import type { BuildContext } from "../context.ts";
import { locateRequest } from "../dsl/loaded_recipe.ts";
import type { FetchedArchive } from "../dsl/provider.ts";
import { emptyStore } from "../dsl/resolve_alone.ts";
import type { Resolver } from "../dsl/resolver.ts";
import { type Blueprint, ignoreNotFoundYet } from "../engine/blueprint.ts";
import { withTemporaryRoot } from "../engine/temporary_root.ts";
import { checkAborted, RsError } from "../error.ts";
import { obtain, urlFileName } from "../fetch/downloads.ts";
import { NO_SOURCE } from "../fetch/source.ts";
import { hashFile, isFile, readBytes, replaceFile } from "../fs/files.ts";
import { useHome } from "../fs/home.ts";
import { basename, resolve } from "../posix.ts";
import { Processes } from "../process/processes.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** What `fetch` put in a folder. */
export interface Fetched {
  /** An absolute path. */
  dir: string;
  /** Each source, with its path in the folder. */
  files: { oid: string; path: string }[];
  /** The packages for which an offline install may lack something, and why. */
  incomplete: { oid: string; reason: string }[];
}

/** Lays out the sources of some requests, and of all that they need in an empty root, as a mirror. */
export async function fetch(
  given: BuildContext,
  options: ResolverOptions & { output?: string },
  requests: string[],
): Promise<Fetched> {
  const result: Fetched = { dir: resolve(options.output ?? "mirror"), files: [], incomplete: [] };
  using _home = useHome(given.layout.home);
  using context = withTemporaryRoot(given, "root");
  await using resolver = await openResolver(context, options);
  await using processes = new Processes();
  const fetcher = { context, processes };
  const lacks = (oid: string, reason: string): void => {
    result.incomplete.push({ oid, reason });
    context.emit({ type: "warning", message: `${oid}: ${reason}` });
  };

  const closure = await resolveClosure(resolver, requests, async (blueprint) => {
    const { runtime, build } = await blueprint.readDependencies?.(fetcher) ??
      { runtime: blueprint.depends, build: blueprint.buildDepends };
    const discovered = await blueprint.discoverDependencies?.((reason) => lacks(blueprint.oid, reason));
    return [...runtime, ...build, ...discovered ?? []];
  });
  const archives = new Map<Blueprint, FetchedArchive>();
  for (const blueprint of closure) {
    const { oid, source, patches } = blueprint;
    const file = await source.fetch?.(fetcher);
    if (typeof file === "string") archives.set(blueprint, { oid, name: nameDownload(context, file), file });
    else if (source.hasTree ?? source !== NO_SOURCE) {
      lacks(oid, "its source is a folder or a git repository, which a mirror cannot hold");
    }
    // An install looks among the distfiles for what it would download by URL.
    for (const wanted of [...source.downloads ?? [], ...patches.filter((it) => typeof it !== "string")]) {
      const file = await obtain(context, wanted);
      const isTaken = (name: string): boolean =>
        isFile(`${result.dir}/distfiles/${name}`) && hashFile(`${result.dir}/distfiles/${name}`) !== hashFile(file);
      // One that has a hash is found under any name.
      const own = urlFileName(wanted.urls[0]);
      const name = wanted.sha256 && (own === "" || isTaken(own)) ? `${wanted.sha256.slice(0, 12)}-${own}` : own;
      const target = `${result.dir}/distfiles/${name}`;
      if (isTaken(name)) lacks(oid, `another archive is already there as ${target}`);
      else result.files.push({ oid, path: `distfiles/${name}` });
      if (!isFile(target) && !context.dry) replaceFile(target, readBytes(file));
    }
  }
  for (const provider of resolver.providers) {
    const own = [...archives].flatMap(([blueprint, archive]) => blueprint.provider === provider.name ? archive : []);
    const paths = await resolver.call(provider, result.dir, (context) => provider.fetch?.(own, result.dir, context));
    result.files.push(...paths?.map((path, index) => ({ oid: own[index].oid, path })) ?? []);
  }
  const order = closure.map(({ oid }) => oid);
  result.files.sort((a, b) => order.indexOf(a.oid) - order.indexOf(b.oid) || (a.path < b.path ? -1 : 1));
  return result;
}

/** All that the requests lead to, themselves first. */
async function resolveClosure(
  resolver: Resolver,
  requests: string[],
  needsOf: (blueprint: Blueprint) => Promise<string[]>,
): Promise<Blueprint[]> {
  const { context } = resolver;
  using store = emptyStore(context);
  const found = new Map<string, Blueprint>();
  for (const request of requests) {
    const resolution = await resolver.resolve(locateRequest(request, Deno.cwd()), { store, mode: "normal" });
    if (resolution.kind === "build") found.set(resolution.blueprint.oid, resolution.blueprint);
  }
  // As in an install, what was asked for wins over what a dependency would choose.
  const asked = new Set([...found.values()].map(({ name }) => name));
  const blame = (by: Blueprint) => (error: unknown): never => {
    if (!(error instanceof RsError) || error.code === "aborted") throw error;
    throw new RsError(error.code, `Cannot fetch all that ${by.oid} needs: ${error.message}`, error.details, error);
  };
  const postponed: [Blueprint, string][] = [];
  for (const by of found.values()) {
    checkAborted(context.signal);
    for (const request of new Set(await needsOf(by).catch(blame(by))).difference(asked)) {
      const resolution = await resolver.resolve(request, { store, by, mode: "normal" }).catch(ignoreNotFoundYet).catch(
        blame(by),
      );
      if (!resolution) postponed.push([by, request]);
      if (resolution?.kind !== "build" || asked.has(resolution.blueprint.name)) continue;
      found.getOrInsert(resolution.blueprint.oid, resolution.blueprint);
    }
  }
  for (const [by, request] of postponed) {
    await resolver.resolve(request, { store, by, mode: "normal", planned: [...found.values()] }).catch(blame(by));
  }
  return [...found.values()];
}

/** The name that a file has where it came from. */
function nameDownload({ layout }: BuildContext, file: string): string {
  return file.startsWith(`${layout.home}/downloads/`) ? basename(file).replace(/^[\da-f]+-/, "") : basename(file);
}
