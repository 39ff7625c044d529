import type { ResolveContext } from "../engine/blueprint.ts";
import type { ProviderContext } from "./provider.ts";

/** What the providers that are part of rs can learn about a call, beyond its public context. */
export interface ProviderCall extends ResolveContext {
  /** The provider prefix that the request had. */
  prefix?: string;
}

const CALL = Symbol("call");

/** The circumstances of a call to `resolve`, `isMet` or `latest`. */
export function getProviderCall(context: ProviderContext): ProviderCall {
  return Reflect.get(context, CALL);
}

/** Attaches a call's circumstances to its context, where a user's provider does not see them. */
export function withProviderCall(context: ProviderContext, call?: ProviderCall): ProviderContext {
  return Object.defineProperty(context, CALL, { value: call });
}
