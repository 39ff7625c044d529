import type { BuildContext } from "../context.ts";
import { checkAborted, RsError } from "../error.ts";
import type { Match, Matches } from "../results.ts";
import { openResolver, type ResolverOptions } from "./open_resolver.ts";

/** Asks every provider that can search. One that cannot be reached costs only a warning. */
export async function search(context: BuildContext, options: ResolverOptions, text: string): Promise<Partial<Matches>> {
  if (!text) throw new RsError("usage", "There is nothing to search for");
  await using resolver = await openResolver(context, options);
  // A fault in a cookbook is the user's to mend, so it stays an error.
  await resolver.cookbooks();
  const matches: Partial<Matches> = {};
  for (const provider of resolver.providers) {
    const found = await resolver.call(provider, text, (context) => provider.search?.(text, context))
      .catch((error) => warnUnreachable(context, provider.name, error));
    const prefixed = ({ name, version }: Match): Match => ({ name: `${provider.name}:${name}`, version });
    Object.assign(
      matches,
      Array.isArray(found) ? { packages: [...matches.packages ?? [], ...found.map(prefixed)] } : found,
    );
  }
  return matches;
}

/** Makes a warning of a provider that cannot be reached or read. */
export function warnUnreachable({ signal, emit }: BuildContext, provider: string, error: unknown): undefined {
  checkAborted(signal);
  if (!(error instanceof RsError) || !["download", "bad-input"].includes(error.code)) throw error;
  emit({ type: "warning", message: `${error.message}; ${provider} is left out` });
}
