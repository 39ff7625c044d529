/** Progress, as passed to `onEvent`. Later releases may add types, so ignore those that you do not know. */
export type RsEvent =
  /** Another process holds the root's lock; this one queues behind it. */
  | { type: "locked"; pid: number; command: string }
  /** A download begins. */
  | { type: "download"; url: string }
  /** A build enters a step: `fetch`, `unpack`, one of the recipe's steps, or `test`. */
  | { type: "step"; oid: string; step: string }
  /** A package that was built before cannot be reused. The reason completes "because …". */
  | { type: "rebuild"; oid: string; reason: string }
  /** A build gives up its job slot until these requests are installed. */
  | { type: "waiting"; oid: string; requests: string[] }
  /** A piece of a build's output, not always a whole line. */
  | { type: "output"; oid: string; text: string }
  /** A package is in the root. A later failure of the same command still takes it out again. */
  | { type: "installed"; oid: string; from: "build" | "pool" | "cache" }
  /** A build ended without a package, by its own fault or another's. */
  | { type: "stopped"; oid: string }
  | { type: "warning"; message: string };

/** Receives events. */
export type Emit = (event: RsEvent) => void;
