import { type CallOptions, requireText } from "../../../core/api/calls.ts";
import type { BuildContext } from "../../../core/context.ts";
import { blueprintFor } from "../../../core/dsl/resolve_alone.ts";
import { RsError } from "../../../core/error.ts";
import { type Info, info as lookUp } from "../../../core/operations/info.ts";
import { openResolver } from "../../../core/operations/open_resolver.ts";
import { readManual, readReadme } from "../catalog/documents.ts";
import { listAuthor } from "../catalog/listing.ts";
import { recentUploads } from "../catalog/recent.ts";
import { describeOnCpan } from "../catalog/search.ts";
import type { CpanRelease } from "../catalog/types.ts";
import { unprefixed } from "../request.ts";
import { getCpan } from "./get_cpan.ts";

/** The README of the release that a request leads to. */
export async function readme(context: BuildContext, options: CallOptions, request: string): Promise<{ text: string }> {
  await using resolver = await openResolver(context, options);
  return { text: await readReadme(getCpan(resolver), await blueprintFor(resolver, requireText(request))) };
}

/** A module's manual. */
export async function perldoc(context: BuildContext, options: CallOptions, request: string): Promise<{ text: string }> {
  await using resolver = await openResolver(context, options);
  return {
    text: await readManual(getCpan(resolver), unprefixed(requireText(request)), () => blueprintFor(resolver, request)),
  };
}

/** An author's releases. */
export async function ls(context: BuildContext, options: CallOptions, author: string): Promise<CpanRelease[]> {
  await using resolver = await openResolver(context, options);
  return await listAuthor(getCpan(resolver).mirrors, requireText(author));
}

/** The latest uploads. */
export async function recent(context: BuildContext, options: CallOptions, count: number): Promise<CpanRelease[]> {
  if (!Number.isSafeInteger(count) || count < 1) {
    throw new RsError("usage", "The number of uploads must be a whole number above 0");
  }
  await using resolver = await openResolver(context, options);
  return await recentUploads(getCpan(resolver).mirrors, count);
}

/** Looks a name up in the root, the cookbooks and the mirrors. */
export function info(context: BuildContext, options: CallOptions, name: string): Promise<Info> {
  return lookUp(context, options, name, {
    label: "CPAN",
    describe: (resolver) => describeOnCpan(getCpan(resolver), unprefixed(name)),
  });
}
