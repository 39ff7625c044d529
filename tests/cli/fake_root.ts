import type { OpenRoot } from "../../cli/dispatch.ts";
import type { Options, Outcome, Root } from "../../mod.ts";

/** An outcome in which nothing happened. */
export const IDLE: Outcome = { dry: false, installed: [], removed: [], built: [], saved: [], covered: [] };

/** Opens a root that has only the given methods, and `profile` beneath its options. */
export function fakeRoot(methods: (options: Options) => Partial<Root>, profile: Options = {}): OpenRoot {
  return (options) => {
    const base = { path: "/r", options: { ...profile, ...options }, [Symbol.asyncDispose]: () => Promise.resolve() };
    return Promise.resolve({ ...base, ...methods(options) } as Root);
  };
}
