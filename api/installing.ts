import { install as installAll } from "../core/commands/install.ts";
import type { Request } from "../core/engine/blueprint.ts";
import type { BuildContext } from "../core/engine/settings.ts";
import type { Outcome } from "../core/results.ts";
import { locateRequest } from "../recipes/written.ts";
import type { Options } from "./options.ts";
import { resolverOf } from "./providers.ts";

/** Installs requests, given as text or as recipes. */
export async function install(context: BuildContext, options: Options, given: unknown[]): Promise<Outcome> {
  await using resolver = resolverOf(context, options);
  const requests = await Promise.all(given.map(async (request): Promise<Request> => {
    if (typeof request === "string") return { text: locateRequest(request, Deno.cwd()) };
    const blueprint = await resolver.given(request);
    return { text: blueprint.name, blueprint };
  }));
  const command = `install ${requests.map(({ text }) => text).join(" ")}`;
  return await installAll(context, { command, requests, providers: resolver });
}
