import { refuseColon } from "../layout.ts";
import { isDirect } from "../ledger/liveness.ts";
import type { Package } from "../ledger/records.ts";
import type { View } from "../ledger/store.ts";
import { tree, why } from "../operations/dependencies.ts";
import type { Info } from "../operations/info.ts";
import { crowded, describe, tag, which } from "../operations/queries.ts";
import type {
  BuildLog,
  FileInfo,
  Matches,
  Outdated,
  Ownership,
  PackageInfo,
  PastCommand,
  Reasons,
  Tree,
} from "../results.ts";
import { reading } from "../transaction/read.ts";
import { type Calls, optionalText, requireText } from "./calls.ts";
import type { CommandOptions } from "./options.ts";

/** The methods of {@linkcode Root} that only answer questions, none of which waits for a writer, and its closing. */
export class RootQueries implements AsyncDisposable {
  /** @internal */
  constructor(protected readonly calls: Calls) {}

  /** The packages in the root, newest first. */
  list(): Promise<PackageInfo[]> {
    return this.calls.read(({ ledger }) => ledger.installed().map(describe));
  }

  /** The packages that the user asked for, newest first. */
  direct(): Promise<PackageInfo[]> {
    return this.calls.read(({ ledger }) => ledger.installed().filter(isDirect).map(describe));
  }

  /** The packages that `install` built and nothing needs now: out of the root, still in the pool. Newest first. */
  orphan(): Promise<PackageInfo[]> {
    return this.calls.read(({ ledger }) => ledger.packages().filter((pkg) => !pkg.installed).map(describe));
  }

  /** The owners of a path, which is absolute or relative to the root, and the current owner's record of it. */
  which(path: string): Promise<Ownership & { file?: FileInfo }> {
    return this.calls.read((store) => which(store, requireText(path)));
  }

  /** The paths that have several owners; with `oid`, only that package's. */
  crowded(oid?: string): Promise<Ownership[]> {
    return this.calls.read((store) => crowded(store, optionalText(oid)));
  }

  /** A package's paths, with their metadata. */
  tag(oid: string): Promise<{ oid: string; files: FileInfo[] }> {
    return this.calls.read((store) => tag(store, requireText(oid)));
  }

  /** Why a package is in the root. */
  why(name: string): Promise<Reasons> {
    return this.#readAbout(name, why);
  }

  /** The runtime dependencies of one package, or of all the direct ones. */
  tree(name?: string): Promise<Tree> {
    return name === undefined ? this.calls.read(tree) : this.#readAbout(name, tree);
  }

  /** The installed packages of which a provider has a later version. */
  outdated(options?: CommandOptions): Promise<Outdated[]> {
    return this.calls.run(
      "look for updates",
      options,
      async (context, options) => (await import("../operations/upgrade.ts")).outdated(context, options),
    );
  }

  /** The root's transactions, newest first. */
  async history(): Promise<PastCommand[]> {
    return await this.calls.read((await import("../operations/undo.ts")).history);
  }

  /** The log of the latest build of a name or an oid. */
  log(name: string): Promise<BuildLog> {
    return this.calls.run(
      "read a log",
      {},
      async ({ layout }) =>
        (await import("../engine/build_log.ts")).findLog(layout, requireText(name).replaceAll("::", "-")),
    );
  }

  /** The logs of the builds whose last run failed, newest first. */
  failedLogs(): Promise<BuildLog[]> {
    return this.calls.run(
      "read logs",
      {},
      async ({ layout }) => (await import("../operations/failed_logs.ts")).failedLogs(layout),
    );
  }

  /** Finds recipes, modules, distributions and authors by a part of their name or by `/regex/`, in any case. */
  search(text: string, options?: CommandOptions): Promise<Matches> {
    return this.calls.run(
      "search",
      options,
      async (...call) =>
        ({
          recipes: [],
          ...await (await import("../operations/search.ts")).search(...call, requireText(text)),
        }) as Matches,
    );
  }

  /** The recipe, module, distribution, author and installed package that go by a name. */
  info(name: string, options?: CommandOptions): Promise<Info> {
    return this.calls.run(
      "look up",
      options,
      async (...call) => (await import("../operations/info.ts")).info(...call, requireText(name)),
    );
  }

  /** The environment variables that make the root usable, each with its whole value. */
  async env(): Promise<Record<string, string>> {
    const { rootEnvironment } = await import("../root_environment.ts");
    refuseColon(this.calls.layout);
    return rootEnvironment(this.calls.layout, Deno.env.toObject());
  }

  /** Cancels the calls that are still running, and waits for them to roll back. */
  close(): Promise<void> {
    return this.calls.close();
  }

  /** The same as {@linkcode Root.close}. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #readAbout<T>(name: string, read: (view: View, pkg: Package) => T): Promise<T> {
    return this.calls.run("read the ledger", {}, async (context, options) => {
      await using resolver = await (await import("../operations/open_resolver.ts")).openResolver(context, options);
      return await reading(context, async (store) => read(store, await resolver.identify(store, requireText(name))));
    });
  }
}
