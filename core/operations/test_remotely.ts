import type { BuildContext } from "../context.ts";
import { isGitCookbook } from "../dsl/cookbook_files.ts";
import { BUNDLED } from "../dsl/cookbooks.ts";
import { isRecipeFile, locateRequest } from "../dsl/loaded_recipe.ts";
import { findLoaded, isModule } from "../dsl/module.ts";
import { withoutVersion } from "../dsl/requests.ts";
import { blueprintFor } from "../dsl/resolve_alone.ts";
import type { Blueprint, Portable } from "../engine/blueprint.ts";
import { saveLogs } from "../engine/build_log.ts";
import { checkAborted, messageOf, RsError } from "../error.ts";
import { type Download, localPath, obtain, urlFileName } from "../fetch/downloads.ts";
import { copyNode, hashFile, isFile, makeFolders } from "../fs/files.ts";
import { scratchFolder } from "../fs/home.ts";
import { sha256 } from "../hash.ts";
import { exists, realPath } from "../layout.ts";
import { findPrivateFile, gatherFiles } from "../queue/depot.ts";
import { Fleet, type Returned } from "../queue/fleet.ts";
import { JOB_FOLDER } from "../queue/jail.ts";
import type { Order } from "../queue/protocol.ts";
import { redactText } from "../secrets.ts";
import type { TestCell } from "../testing/types.ts";
import { readText } from "../text.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

// A cell goes to a worker whole: its dependencies are resolved, built and cached there. Only what lies on this machine
// alone is sent along, which is the request's own files and the user's cookbooks.

/** What a column asks of a worker. */
export interface PortableColumn extends Omit<Portable, "recipe"> {
  /** Files that do not travel, and that a worker has to have too, with the same content. */
  alike?: string[];
}

/** The details of an order to test. */
export interface TestOrder {
  request: string;
  fingerprints: Record<string, string>;
}

/** On a worker: refuses recipes that come out otherwise there, as one does that reads a variable. */
export async function compareRecipes(
  context: BuildContext,
  options: ResolverOptions,
  { fingerprints }: TestOrder,
): Promise<void> {
  await using resolver = await openResolver(context, options);
  for (const [request, hash] of Object.entries(fingerprints)) {
    if (hashRecipe(await blueprintFor(resolver, request)) !== hash) {
      throw new RsError("bad-input", `${request} gives another recipe there`);
    }
  }
}

function hashRecipe({ fingerprint = "" }: Blueprint): string {
  return sha256(fingerprint);
}

/** The files of a cell, once they are in the cache. */
interface Shipment {
  folders: string[];
  files: string[];
  env: Record<string, string>;
  /** Its request is for a recipe, and so the same in every column. */
  isPlain: boolean;
  /** By request: the hashes that its recipes have here, and have to have there. */
  fingerprints?: Record<string, string>;
}

/** Sends the cells of one column to workers. */
export class RemoteColumn {
  #alike?: Record<string, string>;
  #common?: Promise<{ names: Set<string>; folders: string[]; files: string[] }>;

  constructor(readonly context: BuildContext, readonly options: ResolverOptions, readonly portable: PortableColumn) {}

  /** The cell, or null if it needs no run in this column, or undefined if it has to be run here. */
  async test(request: unknown, first: boolean): Promise<TestCell | null | undefined> {
    const fleet = await Fleet.open(this.context);
    const outcome = typeof request === "string"
      ? await this.#send(fleet, request, first)
      : { home: "a recipe is given as an object" };
    if (outcome && "home" in outcome) return void fleet.warn(`Tests are run here, because ${outcome.home}`);
    return outcome;
  }

  async #send(fleet: Fleet, given: string, first: boolean): Promise<TestCell | null | Returned> {
    const { context: { signal, emit, timeout, pure, bootstrap, strip, layout }, portable } = this;
    const request = locateRequest(given, Deno.cwd());
    const obstacle = this.#findObstacle(request);
    if (obstacle) return { home: obstacle };
    const shipment = await this.#pack(fleet, request).catch((error) => {
      checkAborted(signal);
      return { home: messageOf(error) };
    });
    if ("home" in shipment) return shipment;
    const { folders, files, env, isPlain, fingerprints = {} } = shipment;
    if (isPlain && !first) return null;
    const build = [this.options.build ?? []].flat().filter((it) => typeof it === "string");
    const options = {
      root: `${JOB_FOLDER}/root`,
      timeout,
      pure,
      bootstrap,
      strip,
      build,
      distfiles: files.filter((it) => it.endsWith("/distfiles")),
      ...portable.options,
    };
    const alike = isPlain
      ? {}
      : this.#alike ??= Object.fromEntries(portable.alike?.map((file) => [file, hashFile(file)]) ?? []);
    const order: Order = {
      alike,
      kind: "test",
      label: `test ${given}`,
      options,
      env,
      folders,
      files,
      packages: [],
      details: { request, fingerprints } satisfies TestOrder,
    };
    const trait = isPlain ? undefined : portable.trait;
    const answer = await fleet.run<TestCell>({ order, identity: order, trait, priority: 0, signal, onEvent: emit });
    if ("home" in answer) return answer;
    // It may have needed a file that no recipe names, and that only this machine has.
    if (isPlain && answer.result!.grade === "unknown" && !answer.result!.ok) {
      return { home: `${given} could not be built on a worker` };
    }
    saveLogs(layout, answer.logs);
    for (const message of answer.warnings) fleet.warn(message);
    return { ...answer.result!, request: given };
  }

  #findObstacle(request: string): string | undefined {
    const { options: { build = [], providers = [], packages }, context: { plugins, sources }, portable } = this;
    if ([build].flat().some((it) => typeof it !== "string" || isGitCookbook(it))) {
      return "a cookbook is a table or a repository";
    }
    if (providers.length + plugins.length + sources.size > 0 || packages) {
      return "the profile has code, or --source is given";
    }
    if (redactText(JSON.stringify([request, portable.options])) !== JSON.stringify([request, portable.options])) {
      return "a URL has a password";
    }
  }

  async #pack(fleet: Fleet, request: string): Promise<Shipment> {
    const common = await (this.#common ??= this.#packCommon(fleet));
    const isPlain = isRecipeFile(request) || common.names.has(withoutVersion(request));
    if (!isPlain && !request.startsWith("/")) return { ...common, env: {}, isPlain };
    const { files, downloads, passEnv, fingerprints } = isPlain
      ? await this.#listRecipeFiles(request)
      : { files: [request], downloads: [], passEnv: [] as string[], fingerprints: {} };
    using scratch = scratchFolder(this.context.compileIn, "test");
    this.#gather(files, scratch.path);
    const distfiles = `${JOB_FOLDER}-distfiles/distfiles`;
    for (const wanted of downloads) {
      makeFolders(`${scratch.path}/files${distfiles}`);
      const copy = `${scratch.path}/files${distfiles}/${urlFileName(wanted.urls[0])}`;
      if (!exists(copy)) copyNode(realPath(await obtain(this.context, wanted)), copy);
    }
    return {
      folders: [await fleet.depot.sendFolder(scratch.path), ...common.folders],
      files: [...new Set([...files, ...downloads.length > 0 ? [distfiles] : [], ...common.files])],
      env: Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => passEnv.includes(name))),
      isPlain,
      fingerprints,
    };
  }

  #gather(files: string[], folder: string): void {
    const secret = findPrivateFile(files);
    if (secret) throw new RsError("unsupported", `not everybody may read ${secret}, and the cache would show it`);
    const exposed = files.filter(isModule).find((file) =>
      isFile(file) && redactText(readText(file)) !== readText(file)
    );
    if (exposed) throw new RsError("unsupported", `${exposed} holds a password`);
    gatherFiles(this.context, files, folder);
  }

  /** The modules of the user's cookbooks, their patches, and what the column names. */
  async #packCommon(fleet: Fleet): Promise<{ names: Set<string>; folders: string[]; files: string[] }> {
    await using resolver = await openResolver(this.context, this.options);
    const cookbooks = await resolver.cookbooks();
    const modules = [...cookbooks.files.values()].flat().flatMap((
      file,
    ) => [...findLoaded(file)?.files.keys() ?? [file]]);
    const entries = await Promise.all(modules.length > 0 ? cookbooks.names().map((name) => cookbooks.find(name)) : []);
    const patches = entries.flatMap((it) => it?.entry.patches ?? []).filter((it) => typeof it === "string");
    const files = [...new Set([...modules, ...patches, ...this.portable.files])];
    const overlays = entries.flatMap((it) =>
      it && !it.entry.source && it.entry.version === undefined ? it.entry.name! : []
    );
    const names = new Set(cookbooks.names()).difference(new Set(overlays));
    if (files.length === 0) return { names, folders: [], files };
    using scratch = scratchFolder(this.context.compileIn, "test");
    this.#gather(files, scratch.path);
    return { names, folders: [await fleet.depot.sendFolder(scratch.path)], files };
  }

  /** What a recipe, and the recipes that it needs, take from this machine. */
  async #listRecipeFiles(
    request: string,
  ): Promise<{ files: string[]; downloads: Download[]; passEnv: string[] } & Pick<TestOrder, "fingerprints">> {
    await using resolver = await openResolver(this.context, this.options);
    const found = { files: new Array<string>(), downloads: new Array<Download>(), passEnv: new Array<string>() };
    const [requests, fingerprints] = [new Set([request]), {} as Record<string, string>];
    for (const each of requests) {
      const blueprint = await blueprintFor(resolver, each).catch((error) =>
        each === request ? Promise.reject(error) : undefined
      );
      if (!blueprint) continue;
      const { source, patches, depends, buildDepends, passEnv } = blueprint;
      const downloads = [...source.downloads ?? [], ...patches.filter((it) => typeof it !== "string")];
      found.files.push(
        ...isRecipeFile(each) ? findLoaded(each)?.files.keys() ?? [each] : [],
        ...source.folders ?? [],
        ...patches.filter((it) => typeof it === "string"),
        ...downloads.flatMap(({ urls }) => localPath(urls[0]) ?? []),
      );
      found.downloads.push(...downloads.filter(({ urls }) => !localPath(urls[0])));
      if (isRecipeFile(each) || blueprint.cookbook && blueprint.cookbook !== BUNDLED) {
        fingerprints[each] = hashRecipe(blueprint);
      }
      found.passEnv.push(...passEnv);
      if (source.place?.ref && !source.place.url) {
        throw new RsError("unsupported", `the repository of ${blueprint.oid} is on this machine`);
      }
      for (const needed of [...depends, ...buildDepends]) requests.add(needed);
    }
    return { ...found, fingerprints };
  }
}
