import { RsError } from "../error.ts";
import { didYouMean } from "../suggest.ts";
import type { Cookbooks } from "./cookbooks.ts";
import { INLINE_PREFIX, splitPrefix, withoutInlinePrefix, withoutVersion } from "./requests.ts";

/** The error for a request that nothing meets. `providers` are the names of those that were asked. */
export async function explainUnknown(request: string, cookbooks: Cookbooks, providers: string[]): Promise<RsError> {
  const { prefix } = splitPrefix(request);
  if (request.startsWith(INLINE_PREFIX)) {
    return new RsError(
      "not-found",
      `The recipe that gave ${withoutInlinePrefix(request)} as a dependency is not to be had`,
      {
        hint: "Install that recipe again.",
      },
    );
  }
  if (prefix && !providers.includes(prefix)) {
    return new RsError("not-found", `${request}: there is no provider ${prefix}`, {
      hint: didYouMean(prefix, providers),
    });
  }
  if (cookbooks.names().includes(request)) {
    return new RsError("not-found", `The cookbook's entry for ${request} has no source`, {
      hint: `Give it one, or build a release with rs compile ${request}-VERSION.tar.gz.`,
    });
  }
  const name = withoutVersion(request);
  const versions = await cookbooks.listVersions(name);
  if (versions.length > 0) {
    return new RsError("not-found", `No recipe meets ${request}: the cookbooks have ${name} ${versions.join(", ")}`);
  }
  return new RsError("not-found", `No recipe or provider knows ${request}`, {
    hint: didYouMean(name, cookbooks.names()),
  });
}
