import type { BuildContext } from "../context.ts";
import { buildIgnoreTree } from "../ignore.ts";
import { Jobserver } from "../jobserver.ts";
import { type Layout, LOCK_FILE, realPath } from "../layout.ts";
import { dirname } from "../posix.ts";
import { redactRecord } from "../secrets.ts";
import type { Options } from "./options.ts";

/** Turns the options of one call into what the core takes. */
export async function createContext(layout: Layout, options: Options, closed: AbortSignal): Promise<BuildContext> {
  const { ign = {}, onEvent, onReview, compileAs, jobs = navigator.hardwareConcurrency } = options;
  // Another user cannot enter root's home.
  const compileIn = realPath(options.compileIn ?? (compileAs ? "/var/tmp" : `${layout.home}/build`));
  const tree = typeof ign === "string" ? await readIgnore(ign, options.signal) : ign;
  return {
    layout,
    ignore: buildIgnoreTree(tree, typeof ign === "string" ? ign : "ign", layout, [compileIn]),
    emit(event): void {
      try {
        onEvent?.(event.type === "output" ? event : redactRecord(event));
      } catch {
        // A listener's fault must not stop a transaction halfway.
      }
    },
    signal: options.signal ? AbortSignal.any([options.signal, closed]) : closed,
    dry: !!options.dry,
    jobs,
    // Inside the root, one build's tools are what another replaces, so they take turns.
    jobserver: new Jobserver(options.chroot ? 1 : jobs),
    compileIn,
    compileAs,
    distfiles: [options.distfiles ?? []].flat(),
    sources: new Map(
      [options.source ?? []].flat().map((it) => [it.slice(0, it.indexOf("=")), it.slice(it.indexOf("=") + 1)]),
    ),
    bootstrap: !!options.bootstrap,
    target: options.target,
    chroot: !!options.chroot,
    strip: !!options.strip,
    ccache: !!options.ccache,
    test: !options.noTest,
    force: !!options.force,
    latest: !!options.latest,
    keepGoing: !!options.keepGoing,
    keepBuildDeps: !!options.keepBuildDeps,
    keep: options.rm ? "none" : options.noRm ? "all" : "failed",
    capture: options.capture ?? "auto",
    sandbox: !!options.sandbox,
    pure: !!options.pure,
    rebuild: !!options.rebuild,
    resume: !!options.resume,
    timeout: options.timeout,
    cacheLimit: (options.cacheLimit ?? 5000) * 1e6,
    offline: !!options.offline,
    caches: [options.cache ?? []].flat(),
    trustedKeys: [options.trustedKeys ?? []].flat(),
    queue: options.queue === undefined
      ? undefined
      : { url: options.queue, key: findKeyFile(layout, options), wait: options.queueWait ?? 30 },
    plugins: options.plugins ?? [],
    lockFile: options.packages && options.profile && `${realPath(dirname(options.profile))}/${LOCK_FILE}`,
    debug: options.debugShell ? options.onShell : undefined,
    review: options.review ? onReview : undefined,
  };
}

async function readIgnore(file: string, signal?: AbortSignal): Promise<unknown> {
  return (await import("../apprs/detect.ts")).isPerl(file)
    ? (await import("../apprs/settings.ts")).loadIgnore(file, signal)
    : (await import("../dsl/module.ts")).loadModule(file);
}

/** The file of the secret key to sign with. */
export function findKeyFile({ home }: Layout, { key }: Options): string {
  return key ?? `${home}/cache.key`;
}
