import type { BuildContext } from "../context.ts";
import { scratchFolder } from "../fs/home.ts";
import { buildIgnoreTree } from "../ignore.ts";
import { resolveLayout } from "../layout.ts";

/** The same settings and caches, with an empty root that goes with its scope unless it is to be kept. */
export function withTemporaryRoot(context: BuildContext, name: string, keep = false): BuildContext & Disposable {
  const scratch = scratchFolder(context.compileIn, name, keep);
  const layout = resolveLayout({ root: `${scratch.path}/root`, home: context.layout.home });
  const ignore = buildIgnoreTree({}, "", layout, []);
  return {
    ...context,
    layout,
    ignore,
    target: undefined,
    chroot: false,
    [Symbol.dispose]: () => scratch[Symbol.dispose](),
  };
}
