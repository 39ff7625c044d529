const SLACK_BYTES = 72 * 2 ** 20;
const CALLS_PER_LOOK = 16;

let collect: (() => void) | undefined;
let [calls, ceiling] = [0, 3 * SLACK_BYTES];

/**
 * To be called often by work that goes through a very long list. On a machine with much memory V8 lets some 250 MB of
 * garbage gather, ten times what such work holds, so this has it collected sooner.
 */
export function limitGarbage(): void {
  if (++calls % CALLS_PER_LOOK > 0 || Deno.memoryUsage().rss < ceiling) return;
  (collect ??= findCollector())();
  const { rss, heapUsed } = Deno.memoryUsage();
  // A collection takes time in proportion to the heap, so a large one gets more room.
  ceiling = rss + Math.max(SLACK_BYTES, heapUsed / 2);
}

/** V8 gives its collector only to a context that is made while a flag is set. */
function findCollector(): () => void {
  const { setFlagsFromString } = process.getBuiltinModule("node:v8");
  setFlagsFromString("--expose-gc");
  const gc = process.getBuiltinModule("node:vm").runInNewContext("globalThis.gc");
  setFlagsFromString("--no-expose-gc");
  return gc ?? (() => {});
}
