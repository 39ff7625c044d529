import { RsError } from "../../../core/error.ts";
import type { Cpan } from "../cpan.ts";
import { isReleasePath, type Release, releaseAt, requestAt } from "../release.ts";
import type { Preference } from "./preferences.ts";

/** The release to build in place of one that was asked for, and its preference. */
export interface Choice {
  release: Release;
  preference?: Preference;
}

/** Finds a release's preference, following each `goto`. Only releases on a mirror have one. */
export async function choose(cpan: Cpan, release: Release, trail: Required<Choice>[] = []): Promise<Choice> {
  const { path } = release;
  if (path === undefined) return { release };
  const preference = await (await cpan.preferences())?.find(requestAt(path), () => modulesAt(cpan, path));
  if (!preference?.goto || preference.disabled) return { release, preference };
  if (cpan.options.frozen) {
    cpan.warn(`The goto in ${preference.label} is not followed, since --frozen keeps to ${requestAt(path)}`);
    return { release };
  }
  const target = mirrorPath(preference.goto);
  if (!target) {
    throw new RsError("bad-input", `${preference.label}: goto ${preference.goto} is not like AUTHOR/Dist-1.2.tar.gz`);
  }
  const steps = [...trail, { release, preference }];
  if (steps.every((step) => step.release.path !== target)) return await choose(cpan, releaseAt(target), steps);
  const chain = [...steps.map((step) => step.release.path!), target].map(requestAt).join(" → ");
  const labels = [...new Set(steps.map((step) => step.preference.label))].join(" and ");
  throw new RsError("bad-input", `The goto in ${labels} leads in a circle: ${chain}`, {
    hint: "Narrow the match, or add not_distribution, so that it leaves out the release that it goes to.",
  });
}

/** The path below `authors/id` of `AUTHOR/file`, or of a longer form of it. */
export function mirrorPath(text: string): string | undefined {
  const [, author, rest] = /^(?:authors\/id\/)?(?:\w\/[\w-]{2}\/)?([A-Z][A-Z\d-]+)\/(.+)$/.exec(text.trim()) ?? [];
  const path = author && `${author[0]}/${author.slice(0, 2)}/${author}/${rest}`;
  return path && isReleasePath(path) ? path : undefined;
}

const modulesByPath = new WeakMap<Cpan, Promise<Map<string, { module: string }[]>>>();

async function modulesAt(cpan: Cpan, path: string): Promise<string[]> {
  const grouped = modulesByPath.getOrInsertComputed(
    cpan,
    async () => Map.groupBy(await cpan.mirrors.allRows(), (row) => row.path),
  );
  return (await grouped).get(path)?.map(({ module }) => module) ?? [];
}
