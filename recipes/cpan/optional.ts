import type { Package } from "../../core/ledger/records.ts";
import type { Cpan } from "./cpan.ts";
import { meets } from "./library.ts";
import { accepts } from "./range.ts";
import { type Release, releaseAt } from "./release.ts";
import { parseRequest, unprefixed } from "./request.ts";

/** The requests for what a package recommends or suggests, as far as the options ask for those and the mirror has them. */
export async function findOptionalRequests(cpan: Cpan, { build }: Package): Promise<string[]> {
  const { options } = cpan;
  const lists = [options.withRecommends && build?.notes.recommends, options.withSuggests && build?.notes.suggests];
  const extras: string[] = [];
  for (const text of lists.flatMap((list): string[] => list ? JSON.parse(list) : [])) {
    const { library, mirrors } = cpan;
    const wanted = parseRequest(unprefixed(text));
    if (wanted?.kind !== "module" || wanted.module === "perl" || await meets(library.inCore(wanted.module), wanted)) {
      continue;
    }
    const rows = await Array.fromAsync(mirrors.rows(wanted.module));
    const row = rows.find((row) => accepts(wanted.range, row.version) && releaseAt(row.path).name !== "perl");
    const lack = row ? await explainDisabled(cpan, releaseAt(row.path)) : "not on the mirror";
    if (lack) cpan.warn(`${wanted.module} is optional and ${lack}, so it is left out`);
    else extras.push(text);
  }
  return extras;
}

async function explainDisabled(cpan: Cpan, release: Release): Promise<string | undefined> {
  if (!await cpan.preferences()) return;
  const { preference } = await (await import("./distroprefs/choose.ts")).choose(cpan, release);
  return preference?.disabled ? `disabled by ${preference.label}` : undefined;
}
