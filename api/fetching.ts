import { hashFile, isFile, readBytes, replaceFile } from "../core/disk/files.ts";
import type { Blueprint } from "../core/engine/blueprint.ts";
import { useHome } from "../core/engine/home.ts";
import { Processes } from "../core/engine/processes.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { type Fetcher, NO_SOURCE } from "../core/engine/source.ts";
import { checkAborted, RsError } from "../core/error.ts";
import { basename, resolve } from "../core/posix.ts";
import type { Resolver } from "../recipes/resolver.ts";
import { locateRequest } from "../recipes/written.ts";
import { EXTENSIONS } from "./extensions.ts";
import { emptyStore } from "./looking.ts";
import type { Options } from "./options.ts";
import { resolverOf } from "./providers.ts";
import { inThrowawayRoot } from "./throwaway_root.ts";

/** What `fetch` put in a folder. */
export interface Fetched {
  /** An absolute path. */
  dir: string;
  /** Each source, with its path in the folder. */
  files: { oid: string; path: string }[];
  /** The packages for which an offline install may lack something, and why. */
  incomplete: { oid: string; reason: string }[];
}

/** A provider's part in one `fetch`. It is offered every package, and passes over those that are not its own. */
export interface Mirroring {
  /** What a package needs beyond what it declares. `lacks` is told where that cannot be learnt. */
  undeclared(blueprint: Blueprint, lacks: (oid: string, reason: string) => void): Promise<string[]>;
  /** Finds an archive a path in the mirror. One that an install asks for `byUrl` goes among the distfiles too. */
  place(blueprint: Blueprint, file: string, name: string): { path: string; byUrl: boolean } | undefined;
  /** Writes all that was placed. */
  write(dir: string): Promise<void>;
}

/** Lays out the sources of some requests, and of all that they need in an empty root, as a mirror. */
export async function fetch(given: BuildContext, all: Options, requests: string[]): Promise<Fetched> {
  const result: Fetched = { dir: resolve(all.output ?? "mirror"), files: [], incomplete: [] };
  // The mirror is for other machines too, so nothing counts that happens to be on this one.
  const options = EXTENSIONS.reduce((options, { isolating }) => ({ ...options, ...isolating }), all);
  using _home = useHome(given.layout.home);
  using context = inThrowawayRoot(given, "root");
  await using resolver = resolverOf(context, options);
  await using processes = new Processes();
  const fetcher = { context, processes };
  const mirrorings = await Promise.all(EXTENSIONS.map((it) => it.mirroring(resolver, options)));
  const lacks = (oid: string, reason: string): void => {
    result.incomplete.push({ oid, reason });
    context.emit({ type: "warning", message: `${oid}: ${reason}` });
  };

  const closure = await closureOf(resolver, requests, async (blueprint) => {
    const { runtime, build } = await blueprint.foresee?.(fetcher) ??
      { runtime: blueprint.depends, build: blueprint.buildDepends };
    const undeclared = await Promise.all(mirrorings.map((it) => it.undeclared(blueprint, lacks)));
    return [...runtime, ...build, ...undeclared.flat()];
  });
  for (const blueprint of closure.filter(({ source }) => source !== NO_SOURCE)) {
    const { oid } = blueprint;
    const { file, name } = await archiveOf(fetcher, blueprint) ?? {};
    if (!file || !name) {
      lacks(oid, "its source is a folder or a git repository, which a mirror cannot hold");
      continue;
    }
    const [placed] = mirrorings.flatMap((it) => it.place(blueprint, file, name) ?? []);
    if (placed) result.files.push({ oid, path: placed.path });
    if (placed && !placed.byUrl) continue;
    const target = `${result.dir}/distfiles/${name}`;
    const there = isFile(target);
    if (!there && !context.dry) replaceFile(target, readBytes(file));
    if (!there || hashFile(target) === hashFile(file)) result.files.push({ oid, path: `distfiles/${name}` });
    else lacks(oid, `another archive is already there as ${target}`);
  }
  for (const mirroring of context.dry ? [] : mirrorings) await mirroring.write(result.dir);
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

/** A source's archive, with the name that it has where it came from. */
async function archiveOf(fetcher: Fetcher, { source }: Blueprint): Promise<{ file: string; name: string } | undefined> {
  const file = await source.fetch?.(fetcher);
  if (typeof file !== "string") return;
  const downloaded = file.startsWith(`${fetcher.context.layout.home}/downloads/`);
  return { file, name: downloaded ? basename(file).replace(/^[\da-f]+-/, "") : basename(file) };
}
