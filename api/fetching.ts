import { install } from "../core/commands/install.ts";
import { hashFile, isFile, readBytes, removeTree, replaceFile } from "../core/disk/files.ts";
import type { Blueprint } from "../core/engine/blueprint.ts";
import { newBuildFolder, useHome } from "../core/engine/home.ts";
import { Processes } from "../core/engine/processes.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { type Fetcher, NO_SOURCE } from "../core/engine/source.ts";
import { checkAborted, RsError } from "../core/error.ts";
import { layoutOf } from "../core/layout.ts";
import { basename, resolve } from "../core/posix.ts";
import { type Addition, addToMirror } from "../recipes/cpan/catalog/local_mirror.ts";
import { configureOnly, isDynamic } from "../recipes/cpan/catalog/needs.ts";
import type { Resolver } from "../recipes/resolver.ts";
import { locateRequest } from "../recipes/written.ts";
import { emptyStore } from "./looking.ts";
import type { Options } from "./options.ts";
import { cpanOf, resolverOf } from "./providers.ts";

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
export async function fetch(given: BuildContext, all: Options, requests: string[]): Promise<Fetched> {
  const result: Fetched = { dir: resolve(all.output ?? "mirror"), files: [], incomplete: [] };
  // The mirror is for other machines too, so nothing counts that happens to be on this one.
  const options = { ...all, useSystem: false };
  using _home = useHome(given.layout.home);
  using context = inThrowawayRoot(given);
  await using resolver = resolverOf(context, options);
  await using processes = new Processes();
  const fetcher = { context, processes };
  const lacks = (oid: string, reason: string): void => {
    result.incomplete.push({ oid, reason });
    context.emit({ type: "warning", message: `${oid}: ${reason}` });
  };

  const closure = await closureOf(resolver, requests, async (blueprint) => {
    const { runtime, build } = await blueprint.foresee?.(fetcher) ??
      { runtime: blueprint.depends, build: blueprint.buildDepends };
    const dynamic = blueprint.provider === "cpan" && await isDynamic(cpanOf(resolver), blueprint);
    return [...runtime, ...build, ...dynamic ? await configuredNeeds(resolver, options, blueprint, lacks) : []];
  });
  const releases: Addition[] = [];
  for (const blueprint of closure.filter(({ source }) => source !== NO_SOURCE)) {
    const { oid, provider, notes } = blueprint;
    const { file, name } = await archiveOf(fetcher, blueprint) ?? {};
    if (!file || !name) lacks(oid, "its source is a folder or a git repository, which a mirror cannot hold");
    else if (provider === "cpan") {
      releases.push({ blueprint, file, path: notes.path ?? `L/LO/LOCAL/${name}` });
      result.files.push({ oid, path: `authors/id/${releases.at(-1)!.path}` });
    }
    // What no mirror supplied is asked for by its URL, which the distfiles answer.
    if (!file || !name || notes.path) continue;
    const target = `${result.dir}/distfiles/${name}`;
    if (!isFile(target)) replaceFile(target, readBytes(file));
    if (hashFile(target) === hashFile(file)) result.files.push({ oid, path: `distfiles/${name}` });
    else lacks(oid, `another archive is already there as ${target}`);
  }
  await addToMirror(cpanOf(resolver), result.dir, releases);
  return result;
}

/** All that the requests lead to, themselves first. */
async function closureOf(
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
  for (const by of found.values()) {
    checkAborted(context.signal);
    try {
      for (const request of new Set(await needsOf(by)).difference(asked)) {
        const resolution = await resolver.resolve(request, { store, by, mode: "normal" });
        if (resolution.kind !== "build" || asked.has(resolution.blueprint.name)) continue;
        found.getOrInsert(resolution.blueprint.oid, resolution.blueprint);
      }
    } catch (error) {
      if (!(error instanceof RsError) || error.code === "aborted") throw error;
      throw new RsError(error.code, `Cannot fetch all that ${by.oid} needs: ${error.message}`, error.details, error);
    }
  }
  return [...found.values()];
}

/** Runs a distribution's configure step, with what that takes in a root of its own, to learn what else it needs. */
async function configuredNeeds(
  outer: Resolver,
  options: Options,
  whole: Blueprint,
  lacks: (oid: string, reason: string) => void,
): Promise<string[]> {
  using context = inThrowawayRoot({ ...outer.context, test: false, dry: false, plugins: [] });
  await using providers = resolverOf(context, options);
  const { oid } = whole;
  const found: string[] = [];
  const blueprint = configureOnly(cpanOf(outer), whole, found);
  try {
    await install(context, { command: `configure ${oid}`, requests: [{ text: oid, blueprint }], providers });
  } catch (error) {
    checkAborted(context.signal);
    if (!(error instanceof RsError) || error.code === "io") throw error;
    lacks(oid, `prerequisites that its META does not declare may be missing. ${error.message}`);
  }
  return found;
}

/** A source's archive, with the name that it has where it came from. */
async function archiveOf(fetcher: Fetcher, { source }: Blueprint): Promise<{ file: string; name: string } | undefined> {
  const file = await source.fetch?.(fetcher);
  if (typeof file !== "string") return;
  const downloaded = file.startsWith(`${fetcher.context.layout.home}/downloads/`);
  return { file, name: downloaded ? basename(file).replace(/^[\da-f]+-/, "") : basename(file) };
}

/** The same settings and caches, with an empty root that goes with its scope. */
function inThrowawayRoot(context: BuildContext): BuildContext & Disposable {
  const root = newBuildFolder(context.compileIn, "root");
  return {
    ...context,
    layout: layoutOf({ root, home: context.layout.home }),
    [Symbol.dispose]: () => removeTree(root),
  };
}
