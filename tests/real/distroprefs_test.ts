import assert from "node:assert/strict";
import { resolve } from "node:path";
import { parsePackages, readCompressedText } from "../../recipes/cpan/package_index.ts";
import { corpus } from "../support/corpus.ts";
import { type Candidate, openPreferences } from "../support/distroprefs.ts";

const FOLDER = Deno.env.get("RS_TEST_PREFS");

/** Names that a pattern is likely to match: its branches are followed, as far as stays cheap. */
function namesLike(pattern: string, depth = 0): string[] {
  const group = /(?<!\\)\((?:\?[a-z]*:)?([^()]*)\)[?*+]?/.exec(pattern);
  if (group) {
    const [before, after] = [pattern.slice(0, group.index), pattern.slice(group.index + group[0].length)];
    const branches = group[1].startsWith("?") ? [""] : group[1].split("|");
    return [
      ...new Set(
        branches.slice(0, depth < 3 ? 6 : 1).flatMap((branch) => namesLike(before + branch + after, depth + 1)),
      ),
    ];
  }
  return pattern.split("|").flatMap((branch) => {
    const name = branch.replace(/#.*|\s|[$^]|\\b/g, "").replace(/\\d[+*]?/g, "1").replace(/(\\w|\.)[+*]/g, "X")
      .replace(/\[(.)[^\]]*\]/g, "$1").replace(/[\\?*+]/g, "").replace(/^\//, "ANYONE/").replace(
        /^[^/]*$/,
        "ANYONE/$&",
      );
    return [name, `${name}1.0.tar.gz`, `X${name}`];
  });
}

Deno.test(
  "the choices in a folder of real distroprefs are those of CPAN::Distroprefs",
  { ignore: !FOLDER },
  async () => {
    await using folder = openPreferences(resolve(FOLDER!));
    const all = await folder.preferences.all();
    const index = `${corpus()}/cpan/modules/02packages.details.txt.gz`;
    const releases = Map.groupBy(
      parsePackages(readCompressedText(index, index), index).values(),
      ({ path }) => path.slice(5),
    );
    const derived = new Set(all.flatMap(({ match }) => namesLike(match?.distribution ?? "").slice(0, 30)));
    const candidates: Candidate[] = [
      ...releases.entries().map(([name, rows]): Candidate => [name, rows.map(({ module }) => module)]),
      ...derived.values().map((name): Candidate => [name, [name.replace(/.*\/|-\d.*/g, "").replaceAll("-", "::")]]),
    ];
    const { ours, theirs } = await folder.choices(candidates, "YAML::XS");
    const differing = candidates.flatMap(([name], at) => ours[at] === theirs[at] ? [] : [[name, ours[at], theirs[at]]]);
    console.log({
      files: folder.preferences.files.length,
      documents: all.length,
      broken: folder.warnings,
      names: { corpus: releases.size, derived: derived.size },
      matched: ours.filter((choice) => choice !== "none").length,
      documentsChosen: new Set(ours.filter((choice) => choice !== "none")).size,
      agreed: candidates.length - differing.length,
    });
    assert.deepEqual(differing, []);
  },
);
