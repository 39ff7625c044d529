import { messageOf, RsError } from "./error.ts";

/** The package that a hook is called for. */
export interface HookInfo {
  /** The owner id, such as `hello-2.10`. */
  oid: string;
  /** The name, without the version. */
  name: string;
  /** Empty where it has none. */
  version: string;
  /** The managed folder, as an absolute path. */
  root: string;
}

type Hook = (info: HookInfo) => unknown;

/**
 * Hooks around the stages of each package. One that throws fails the command, which rolls back. A package from the
 * pool or a cache has only the install stage. An `after` hook is not called for a stage that failed.
 *
 * @example
 * ```ts
 * const audit: Plugin = { afterInstall: ({ oid }) => console.log(`now in: ${oid}`) };
 * ```
 */
export interface Plugin {
  /** For errors. */
  name?: string;
  /** Before the source is fetched. */
  beforeFetch?: Hook;
  /** After the source is fetched. */
  afterFetch?: Hook;
  /** Before the steps that configure and make. */
  beforeBuild?: Hook;
  /** After the steps that configure and make. */
  afterBuild?: Hook;
  /** Before the package enters the root. */
  beforeInstall?: Hook;
  /** After the package enters the root. */
  afterInstall?: Hook;
  /** Before the `test` step. */
  beforeTest?: Hook;
  /** After the `test` step. */
  afterTest?: Hook;
}

/** Runs one stage of a package between its hooks. */
export async function withHooks<T>(
  { plugins, layout: { root } }: { plugins: Plugin[]; layout: { root: string } },
  stage: "Fetch" | "Build" | "Install" | "Test",
  { oid, name, version }: Omit<HookInfo, "root">,
  work: () => T | Promise<T>,
): Promise<T> {
  async function call(hook: `${"before" | "after"}${typeof stage}`): Promise<void> {
    for (const [index, plugin] of plugins.entries()) {
      try {
        await plugin[hook]?.({ oid, name, version, root });
      } catch (error) {
        throw new RsError(
          "build",
          `The plugin ${plugin.name ?? index + 1} failed in ${hook} of ${oid}: ${messageOf(error)}`,
          { oid },
          error,
        );
      }
    }
  }
  await call(`before${stage}`);
  const result = await work();
  await call(`after${stage}`);
  return result;
}
