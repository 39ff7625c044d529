import type { Recipe, RecipeOptions } from "../dsl/types.ts";
import { RsError } from "../error.ts";
import { CONFIG_FILE } from "../layout.ts";
import type { Fetched } from "../operations/fetch.ts";
import type { Verification } from "../operations/verify.ts";
import { resolve } from "../posix.ts";
import type { Difference, Freed, Outcome, Workplace } from "../results.ts";
import type { TestReport } from "../testing/types.ts";
import { CacheCommands } from "./cache_commands.ts";
import {
  type Calls,
  optionalText,
  refuseDry,
  requireNames,
  requireRequests,
  requireText,
  requireTexts,
  type Several,
} from "./calls.ts";
import { FactCommands } from "./fact_commands.ts";
import type { CommandOptions, Options } from "./options.ts";
import { RecipeCommands } from "./recipe_commands.ts";
import { RootQueries } from "./root_queries.ts";
import { WorkerCommands } from "./worker_commands.ts";

// Each method loads its own code, so that a quick command pays for nothing else.

/**
 * A managed folder, from {@linkcode openRoot}. Each command is a method that returns what `--json` prints, and takes
 * options that override the root's for that call. Calls that change the root take turns.
 */
export class Root extends RootQueries {
  /** The root's absolute path, with symlinks resolved. */
  readonly path: string;
  /** The options that it was opened with, over those of its profile. */
  readonly options: Readonly<Options>;
  /** The `rs facts …` commands. */
  readonly facts: FactCommands;
  /** The `rs recipe …` commands. */
  readonly recipe: RecipeCommands;
  /** The `rs cache …` commands. */
  readonly cache: CacheCommands;
  /** The `rs worker` commands. */
  readonly worker: WorkerCommands;

  /** @internal */
  constructor(calls: Calls) {
    super(calls);
    this.path = calls.layout.root;
    this.options = calls.options;
    this.cache = new CacheCommands(calls);
    this.worker = new WorkerCommands(calls);
    this.facts = new FactCommands(calls);
    this.recipe = new RecipeCommands(calls);
  }

  /**
   * Installs names, recipe files or recipes with all that they need, as one transaction, and marks them direct. With
   * `deps`, it installs what the project in a folder asks for: by default the working one.
   */
  install(
    requests: Several<string | Recipe | ((options: RecipeOptions) => Recipe)>,
    options?: CommandOptions,
  ): Promise<Outcome> {
    return this.calls.run(
      "install",
      options,
      async (...call) => (await import("../operations/install.ts")).install(...call, requireRequests(requests)),
    );
  }

  /** Withdraws direct requests, and removes whatever no other request reaches. It stays in the pool as an orphan. */
  uninstall(names: Several<string>, options?: CommandOptions): Promise<Outcome> {
    return this.calls.run(
      "uninstall",
      options,
      async (...call) => (await import("../operations/uninstall.ts")).uninstall(...call, requireNames(names)),
    );
  }

  /** Installs the latest version of the named packages, or of all but those that were asked for at a version. */
  upgrade(names: Several<string> = [], options?: CommandOptions): Promise<Outcome> {
    return this.calls.run(
      "upgrade",
      options,
      async (context, options) =>
        (await import("../operations/upgrade.ts")).upgrade(context, options, requireTexts(names)),
    );
  }

  /**
   * Makes a root equal to the `packages` of `folder/rs.config.ts`, as one transaction, and keeps `rs.lock` beside it. The
   * root is that project's, unless `openRoot` was given one. Without `folder`, it is the project whose profile this root was
   * opened with, or else the one in the working folder. `latest` moves the lock: all of it, or some names.
   */
  sync(
    folder?: string,
    { latest, ...options }: Omit<CommandOptions, "latest"> & { latest?: boolean | readonly string[] } = {},
  ): Promise<Outcome> {
    return this.calls.run("sync", options, async ({ signal }) => {
      const isOwn = optionalText(folder) === undefined && this.options.packages !== undefined;
      const calls = isOwn ? this.calls : await this.calls.openProject!(resolve(folder ?? ".", CONFIG_FILE));
      const names = typeof latest === "boolean" ? [] : requireTexts(latest ?? []);
      const { sync } = await import("../operations/sync.ts");
      return await calls.run(
        "sync",
        { ...options, signal, latest: latest === true },
        (...call) => sync(...call, names),
      );
    }, { aside: true });
  }

  /** Builds a tarball, git repository or folder and records it as `oid`: by default its name, less the extension. */
  compile(source: string, oid?: string, options?: CommandOptions): Promise<Outcome> {
    return this.calls.run(
      "compile",
      options,
      async (context, options) =>
        (await import("../operations/compile.ts")).compile(context, options, requireText(source), optionalText(oid)),
    );
  }

  /** Records all that differs from the ledger as the package `oid`, merging into one that exists. */
  diff(oid: string, options?: CommandOptions): Promise<Difference> {
    return this.calls.run(
      "diff",
      options,
      async (context) => (await import("../operations/diff.ts")).diff(context, requireText(oid)),
    );
  }

  /** Installs package files, each under the oid in its name. */
  patch(files: Several<string>, options?: CommandOptions): Promise<Outcome> {
    return this.calls.run(
      "patch",
      options,
      async (context, { subtree = [] }) =>
        (await import("../operations/patch.ts")).patch(
          context,
          requireNames(files),
          [subtree].flat(),
          this.calls.migration?.oldPool,
        ),
    );
  }

  /** Removes packages, giving each of their paths back to the owner before. */
  remove(oids: Several<string>, options?: CommandOptions): Promise<Outcome> {
    return this.calls.run(
      "remove",
      options,
      async (context, { force = false, soft = false }) =>
        (await import("../operations/remove.ts")).remove(context, requireNames(oids), { force, soft }),
    );
  }

  /** Erases the orphans' packages, records and cached builds. */
  adopt(options?: CommandOptions): Promise<{ dry: boolean; erased: string[] }> {
    return this.calls.run(
      "adopt",
      options,
      async (context) => (await import("../operations/adopt.ts")).adopt(context),
    );
  }

  /** Checks every owned file against its hash. `added` are the paths that nobody owns. */
  verify(options?: CommandOptions): Promise<Verification> {
    return this.calls.run(
      "verify",
      options,
      async (...call) => (await import("../operations/verify.ts")).verify(...call),
    );
  }

  /** Reverts the last transaction that stands, or goes to how the root was just after transaction `to`. */
  undo(to?: number, options?: CommandOptions): Promise<Outcome> {
    return this.calls.run(
      "undo",
      options,
      async (context) => {
        if (to !== undefined && !Number.isInteger(to)) {
          throw new RsError("usage", "A transaction is named by its number");
        }
        return (await import("../operations/undo.ts")).undo(context, to);
      },
    );
  }

  /** Frees downloads, build folders and old logs in `home`. */
  clean(options?: CommandOptions): Promise<Freed> {
    return this.calls.run(
      "clean",
      options,
      async ({ layout, cacheLimit, dry }) => (await import("../fs/home.ts")).clean(layout.home, cacheLimit, dry),
    );
  }

  /** Tests each request on each perl in a throwaway root that holds only what it declares. This root is not touched. */
  test(requests: Several<string | Recipe>, options?: CommandOptions): Promise<TestReport> {
    return this.calls.run(
      "test",
      options,
      async (context, options) =>
        (await import("../operations/test.ts")).test(context, options, requireRequests(requests)),
    );
  }

  /**
   * Writes packages with their runtime closure to the file `output`; with no names, the whole root. With `format` the
   * file is an image, and an OCI image has a `digest`.
   */
  export(
    names: Several<string> = [],
    options?: CommandOptions,
  ): Promise<{ dry: boolean; file: string; packages: string[]; digest?: string }> {
    return this.calls.run(
      "export",
      options,
      async (context, options) =>
        (await import("../operations/export.ts")).exportPackages(context, options, requireTexts(names)),
    );
  }

  /** Installs an export. Without `force`, it refuses a package that is tied to another root, perl or platform. */
  import(file: string, options?: CommandOptions): Promise<Outcome> {
    return this.calls.run(
      "import",
      options,
      async (context) => (await import("../operations/import.ts")).importPackages(context, resolve(requireText(file))),
    );
  }

  /** Unpacks and patches a request's source in a build folder, and gives the environment that its build would have. */
  look(request: string, options?: CommandOptions): Promise<Workplace> {
    return this.calls.run(
      "unpack a source",
      options,
      async (context, options) => {
        refuseDry(context, "look");
        const { look } = await import("../engine/preview.ts");
        return (await import("../operations/look.ts")).withBlueprint(context, options, requireText(request), look);
      },
    );
  }

  /** Adds the sources of requests, and of all that they need, to a mirror in the folder `output`. */
  fetch(requests: Several<string>, options?: CommandOptions): Promise<Fetched> {
    return this.calls.run(
      "fetch",
      options,
      async (...call) => (await import("../operations/fetch.ts")).fetch(...call, requireNames(requests)),
    );
  }

  /** Starts a project in a folder, and sets it up so that an editor completes recipe keys. It overwrites nothing. */
  init(folder = ".", options?: CommandOptions): Promise<{ dry: boolean; created: string[] }> {
    return this.calls.run(
      "set up a folder",
      options,
      async (context) => (await import("../operations/init.ts")).init(context, requireText(folder)),
    );
  }

  /** Runs a program with {@linkcode Root.env}, on the caller's own input and output. */
  exec(argv: string[], options?: CommandOptions): Promise<{ code: number }> {
    return this.calls.run(
      "run a program",
      options,
      async (context) => {
        refuseDry(context, "exec");
        const { exec, execInside } = await import("../operations/exec.ts");
        const words = requireNames(argv);
        return context.chroot ? execInside(context, words) : exec(words, await this.env(), context.signal);
      },
    );
  }
}
