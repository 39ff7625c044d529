import { scratchFolder } from "../core/engine/home.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import { layoutOf } from "../core/layout.ts";
import { ignoreTreeOf } from "../core/root/ignore.ts";

/** The same settings and caches, with an empty root that goes with its scope unless it is to be kept. */
export function inThrowawayRoot(context: BuildContext, name: string, keep = false): BuildContext & Disposable {
  const scratch = scratchFolder(context.compileIn, name, keep);
  const layout = layoutOf({ root: `${scratch.path}/root`, home: context.layout.home });
  const ignore = ignoreTreeOf({}, "", layout, []);
  return { ...context, layout, ignore, [Symbol.dispose]: () => scratch[Symbol.dispose]() };
}
