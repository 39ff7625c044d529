import type { BuildContext } from "../../core/engine/settings.ts";
import { RsError } from "../../core/error.ts";
import { manualOf, readmeOf } from "../../recipes/cpan/catalog/documents.ts";
import { listAuthor } from "../../recipes/cpan/catalog/listing.ts";
import { recentUploads } from "../../recipes/cpan/catalog/recent.ts";
import type { CpanRelease } from "../../recipes/cpan/catalog/types.ts";
import { unprefixed } from "../../recipes/cpan/request.ts";
import { textOf } from "../calls.ts";
import { blueprintFor } from "../looking.ts";
import type { Options } from "../options.ts";
import { resolverOf } from "../providers.ts";
import { cpanOf } from "./cpan_of.ts";

/** The README of the release that a request leads to. */
export async function readme(context: BuildContext, options: Options, request: string): Promise<{ text: string }> {
  await using resolver = resolverOf(context, options);
  return { text: await readmeOf(cpanOf(resolver), await blueprintFor(resolver, textOf(request))) };
}

/** A module's manual. */
export async function perldoc(context: BuildContext, options: Options, request: string): Promise<{ text: string }> {
  await using resolver = resolverOf(context, options);
  return {
    text: await manualOf(cpanOf(resolver), unprefixed(textOf(request)), () => blueprintFor(resolver, request)),
  };
}

/** An author's releases. */
export async function ls(context: BuildContext, options: Options, author: string): Promise<CpanRelease[]> {
  await using resolver = resolverOf(context, options);
  return await listAuthor(cpanOf(resolver).mirrors, textOf(author));
}

/** The latest uploads. */
export async function recent(context: BuildContext, options: Options, count: number): Promise<CpanRelease[]> {
  if (!Number.isSafeInteger(count) || count < 1) {
    throw new RsError("usage", "The number of uploads must be a whole number above 0");
  }
  await using resolver = resolverOf(context, options);
  return await recentUploads(cpanOf(resolver).mirrors, count);
}
