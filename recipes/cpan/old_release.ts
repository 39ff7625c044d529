// The index lists one release of each module, so a range that excludes it is looked up on MetaCPAN.

import { RsError } from "../../core/error.ts";
import type { Cpan } from "./cpan.ts";
import { type Answer, askMetacpan, type Query } from "./metacpan.ts";
import { readReleaseProvides } from "./provides.ts";
import { accepts, formatRange, type Range, simplifyRange, toExactRange } from "./range.ts";
import type { Release } from "./release.ts";
import { describe, type Prerequisite } from "./request.ts";

/** A release that has a module in range. MetaCPAN reports the release's version, so the module's is read from it. */
export async function findOldModule(cpan: Cpan, wanted: Prerequisite): Promise<Release | undefined> {
  const release = await askWithBounds(cpan, wanted);
  if (!release || release.name === "perl") return;
  // A module that the build generates shows in no source. It is checked once it is installed.
  const version = (await readReleaseProvides(cpan, release)).get(wanted.module);
  if (version === undefined || version === "undef" || accepts(wanted.range, version)) return release;
  throw refuseAnswer(describe(wanted), `${release.path}, which has ${version}`);
}

/** A release of a distribution whose own version is in range. */
export async function findOldDistribution(cpan: Cpan, name: string, range: Range): Promise<Release | undefined> {
  const release = await askWithBounds(cpan, { distribution: name, range }) ??
    await askWithBounds(cpan, { module: name.replaceAll("-", "::"), range });
  if (!release || release.name === name && accepts(range, release.version.replace(/-TRIAL\d*$/, ""))) return release;
  throw refuseAnswer(`${name} ${formatRange(range)}`, release.path);
}

/** MetaCPAN leaves deleted releases out unless the version is exact, so an inclusive bound is then tried as one. */
async function askWithBounds({ context, options }: Cpan, query: Query): Promise<Answer | undefined> {
  const bounds = simplifyRange(query.range)
    .filter(({ operator, version }) => (operator === "<=" || operator === ">=") && accepts(query.range, version));
  for (const range of [query.range, ...bounds.toReversed().map(({ version }) => toExactRange(version))]) {
    const answer = await askMetacpan(context, options, { ...query, range });
    if (answer) return answer;
  }
}

function refuseAnswer(wanted: string, answer: string): RsError {
  return new RsError("not-found", `${wanted} is wanted, but MetaCPAN answered with ${answer}`, {
    hint: "Ask for the release by its path, as in AUTHOR/Dist-1.2.tar.gz.",
  });
}
