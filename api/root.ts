import { tree, why } from "../core/commands/dependencies.ts";
import { crowded, describe, tag, which } from "../core/commands/queries.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { checkAborted, RsError, toRsError } from "../core/error.ts";
import type { Layout } from "../core/layout.ts";
import { isDirect } from "../core/ledger/liveness.ts";
import type { Package } from "../core/ledger/records.ts";
import type {
  BuildLog,
  Difference,
  FileInfo,
  Freed,
  Outcome,
  Outdated,
  Ownership,
  PackageInfo,
  PastCommand,
  Reasons,
  SavedFile,
  Tree,
} from "../core/results.ts";
import { reading, type Store } from "../core/store.ts";
import type { Recipe, RecipeOptions } from "../recipes/types.ts";
import { contextOf } from "./context.ts";
import type { CommandOptions, Options } from "./options.ts";
import { override, readOptions } from "./read_options.ts";

// Each method loads its own code, so that a quick command pays for nothing else.

/**
 * A managed folder, from {@linkcode openRoot}. Each command is a method that returns what `--json` prints, and takes
 * options that override the root's for that call. Calls that change the root take turns.
 */
export class Root implements AsyncDisposable {
  /** The root's absolute path, with symlinks resolved. */
  readonly path: string;
  /** The options that it was opened with, over those of its profile. */
  readonly options: Readonly<Options>;
  readonly #layout: Layout;
  readonly #closed = new AbortController();
  readonly #running = new Set<Promise<unknown>>();

  /** @internal */
  constructor(layout: Layout, options: Options) {
    this.path = layout.root;
    this.options = options;
    this.#layout = layout;
  }

  /** Installs names, recipe files or recipes with all that they need, as one transaction, and marks them direct. */
  install(
    requests: Several<string | Recipe | ((options: RecipeOptions) => Recipe)>,
    options?: CommandOptions,
  ): Promise<Outcome> {
    return this.#call(
      "install",
      options,
      async (context, options) => (await import("./building.ts")).install(context, options, listOf(requests)),
    );
  }

  /** Withdraws direct requests, and removes whatever no other request reaches. It stays in the pool as an orphan. */
  uninstall(names: Several<string>, options?: CommandOptions): Promise<Outcome> {
    return this.#call("uninstall", options, async (context, options) => {
      const { uninstall } = await import("../core/commands/remove.ts");
      await using resolver = (await import("./providers.ts")).resolverOf(context, options);
      return await uninstall(context, listOf(names), (store, word) => resolver.identify(store, word));
    });
  }

  /** Installs the latest version of the named packages, or of all but those that were asked for at a version. */
  upgrade(names: Several<string> = [], options?: CommandOptions): Promise<Outcome> {
    return this.#call(
      "upgrade",
      options,
      async (context, options) => (await import("./upgrading.ts")).upgrade(context, options, [names].flat()),
    );
  }

  /** The installed packages of which a provider has a later version. */
  outdated(options?: CommandOptions): Promise<Outdated[]> {
    return this.#call(
      "look for updates",
      options,
      async (context, options) => (await import("./upgrading.ts")).outdated(context, options),
    );
  }

  /** Why a package is in the root. */
  why(name: string): Promise<Reasons> {
    return this.#readAbout(name, why);
  }

  /** The runtime dependencies of one package, or of all the direct ones. */
  tree(name?: string): Promise<Tree> {
    return name === undefined ? this.#read(tree) : this.#readAbout(name, tree);
  }

  /** Builds a tarball, git repository or folder and records it as `oid`: by default its name, less the extension. */
  compile(source: string, oid?: string, options?: CommandOptions): Promise<Outcome> {
    return this.#call(
      "compile",
      options,
      async (context, options) => (await import("./building.ts")).compile(context, options, source, oid),
    );
  }

  /** Records all that differs from the ledger as the package `oid`, merging into one that exists. */
  diff(oid: string, options?: CommandOptions): Promise<Difference> {
    return this.#call(
      "diff",
      options,
      async (context) => (await import("../core/commands/diff.ts")).diff(context, oid),
    );
  }

  /** Installs package files, each under the oid in its name. */
  patch(files: Several<string>, options?: CommandOptions): Promise<Outcome> {
    return this.#call(
      "patch",
      options,
      async (context, { subtree = [] }) =>
        (await import("../core/commands/patch.ts")).patch(context, listOf(files), [subtree].flat()),
    );
  }

  /** Removes packages, giving each of their paths back to the owner before. */
  remove(oids: Several<string>, options?: CommandOptions): Promise<Outcome> {
    return this.#call(
      "remove",
      options,
      async (context, { force = false, soft = false }) =>
        (await import("../core/commands/remove.ts")).remove(context, listOf(oids), { force, soft }),
    );
  }

  /** Erases the orphans' packages, records and cached builds. */
  adopt(options?: CommandOptions): Promise<{ dry: boolean; erased: string[] }> {
    return this.#call("adopt", options, async (context) => (await import("../core/commands/adopt.ts")).adopt(context));
  }

  /** Checks every owned file against its hash. `added` are the paths that nobody owns. */
  verify(options?: CommandOptions): Promise<Difference & { repaired?: true; saved?: SavedFile[] }> {
    return this.#call(
      "verify",
      options,
      async (context, { repair = false }) => (await import("../core/commands/verify.ts")).verify(context, repair),
    );
  }

  /** The root's transactions, newest first. */
  async history(): Promise<PastCommand[]> {
    return await this.#read((await import("../core/commands/undo.ts")).history);
  }

  /** Reverts the last transaction that stands, or goes to how the root was just after transaction `to`. */
  undo(to?: number, options?: CommandOptions): Promise<Outcome> {
    return this.#call("undo", options, async (context) => (await import("../core/commands/undo.ts")).undo(context, to));
  }

  /** Frees downloads, build folders and old logs in `home`. */
  clean(options?: CommandOptions): Promise<Freed> {
    return this.#call(
      "clean",
      options,
      async ({ layout, cacheLimit, dry }) =>
        (await import("../core/engine/home.ts")).clean(layout.home, cacheLimit, dry),
    );
  }

  /** The packages in the root, newest first. */
  list(): Promise<PackageInfo[]> {
    return this.#read(({ ledger }) => ledger.installed().map(describe));
  }

  /** The packages that the user asked for, newest first. */
  direct(): Promise<PackageInfo[]> {
    return this.#read(({ ledger }) => ledger.installed().filter(isDirect).map(describe));
  }

  /** The packages that `install` built and nothing needs now: out of the root, still in the pool. Newest first. */
  orphan(): Promise<PackageInfo[]> {
    return this.#read(({ ledger }) => ledger.packages().filter((pkg) => !pkg.installed).map(describe));
  }

  /** The owners of a path, which is absolute or relative to the root, and the current owner's record of it. */
  which(path: string): Promise<Ownership & { file?: FileInfo }> {
    return this.#read((store) => which(store, path));
  }

  /** The paths that have several owners; with `oid`, only that package's. */
  crowded(oid?: string): Promise<Ownership[]> {
    return this.#read((store) => crowded(store, oid));
  }

  /** A package's paths, with their metadata. */
  tag(oid: string): Promise<{ oid: string; files: FileInfo[] }> {
    return this.#read((store) => tag(store, oid));
  }

  /** The log of the latest build of a name or an oid. */
  log(name: string): Promise<BuildLog> {
    return this.#call(
      "read a log",
      {},
      async ({ layout }) => (await import("../core/engine/build_log.ts")).findLog(layout, name),
    );
  }

  /** The environment variables that make the root usable, each with its whole value. */
  async env(): Promise<Record<string, string>> {
    return (await import("../recipes/environment.ts")).rootEnvironment(this.#layout, Deno.env.toObject());
  }

  /** Runs a program with {@linkcode Root.env}, on the caller's own input and output. */
  exec(argv: string[], options?: CommandOptions): Promise<{ code: number }> {
    return this.#call(
      "run a program",
      options,
      async ({ signal }) => (await import("./exec.ts")).exec(listOf(argv), await this.env(), signal),
    );
  }

  /** Cancels the calls that are still running, and waits for them to roll back. */
  async close(): Promise<void> {
    this.#closed.abort(new RsError("aborted", `The root ${this.path} has been closed`));
    await Promise.allSettled(this.#running);
  }

  /** The same as {@linkcode Root.close}. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #read<T>(read: (store: Store) => T): Promise<T> {
    return this.#call("read the ledger", {}, (context) => reading(context, read));
  }

  #readAbout<T>(name: string, read: (store: Store, pkg: Package) => T): Promise<T> {
    return this.#call("read the ledger", {}, async (context, options) => {
      await using resolver = (await import("./providers.ts")).resolverOf(context, options);
      return await reading(context, (store) => read(store, resolver.identify(store, name)));
    });
  }

  #call<T>(
    doing: string,
    given: CommandOptions = {},
    work: (context: BuildContext, options: Options) => Promise<T>,
  ): Promise<T> {
    const call = (async () => {
      const own = readOptions(given);
      const fixed = ["root", "prefix", "db", "pool", "home", "profile"].find((name) => name in own);
      if (fixed) throw new RsError("usage", `${fixed} can be given only to openRoot`);
      const options = override(this.options, own);
      const context = await contextOf(this.#layout, options, this.#closed.signal);
      checkAborted(context.signal);
      return await work(context, options);
    })().catch((error) => Promise.reject(toRsError(error, doing))).finally(() => this.#running.delete(call));
    this.#running.add(call);
    return call;
  }
}

/** One, or a list. */
type Several<T> = T | readonly T[];

function listOf<T>(given: Several<T>): T[] {
  const list = [given].flat() as T[];
  if (list.length === 0 || list.some((item) => item == null)) throw new RsError("usage", "Nothing was named to act on");
  return list;
}
