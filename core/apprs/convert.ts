import { RsError } from "../error.ts";
import { readText } from "../text.ts";
import { toPerlFlags, translate, type Translation } from "./build_file.ts";
import { isPerl } from "./detect.ts";
import { evaluatePerl } from "./perl.ts";
import { MARKERS, printCookbook } from "./print.ts";

// Other values for the options. If an entry changes by more than their substitution, it computes with an option.
const PROBES = [
  { root: "/probe/a", prefix: "/probe/a", jobs: "1" },
  { root: "/", prefix: "/usr", jobs: "4" },
];
const OTHER_FLAGS =
  "db pool build ign profile refdb compile-in compile-as package branch version prepared no-rm rm dry latest";

/** An App::rs build file as a TypeScript cookbook, and what that could not carry over. */
export async function convert(file: string, signal: AbortSignal): Promise<{ text: string; lost: string[] }> {
  if (!isPerl(file)) throw new RsError("bad-input", `${file} is not Perl, so there is nothing to convert`);
  const evaluate = async (options: object): Promise<Translation> =>
    translate(await evaluatePerl(file, signal, toPerlFlags(options)), file);
  const [off, on] = await Promise.all([false, true].map((bootstrap) => evaluate({ ...MARKERS, bootstrap })));
  const lost = [...off.lost, ...on.lost];
  const others = Object.fromEntries(OTHER_FLAGS.split(" ").map((flag) => [flag, "probe"]));
  for (const [{ table }, bootstrap] of [[off, false], [on, true]] as const) {
    for (const probe of [...PROBES, { ...others, ...MARKERS }]) {
      const found = await evaluate({ ...probe, bootstrap }).catch(() => undefined);
      const what = "db" in probe ? "an option that a cookbook is not given" : "the value of prefix, root or jobs";
      for (const name of found ? findDifferences(table, found.table, probe) : []) {
        lost.push(`${file}: ${name}: it is computed from ${what}, and only one outcome is kept`);
      }
    }
  }
  return { text: printCookbook(off.table, on.table), lost: [...new Set(lost), ...listLosses(file)] };
}

function findDifferences(marked: Translation["table"], found: Translation["table"], probe: typeof MARKERS): string[] {
  const filled = (name: string): string | undefined =>
    JSON.stringify(marked[name])?.replaceAll(MARKERS.prefix, probe.prefix).replaceAll(MARKERS.root, probe.root)
      .replaceAll(MARKERS.jobs, probe.jobs);
  return Object.keys({ ...marked, ...found }).filter((name) => filled(name) !== JSON.stringify(found[name]));
}

function listLosses(file: string): string[] {
  const text = readText(file);
  const outside =
    /[$%@]ENV\b|\bqx\b|(=>?|\.)\s*`|\b(glob|open|localtime)\s*[($m]|\$Config\b|__FILE__|\s-[defx]\s+["'$]/;
  return [
    ...outside.test(text) ? [`${file}: what it reads from the environment or the system is fixed as it is now`] : [],
    .../^=[a-z]|(^|\s)# /m.test(text) ? [`${file}: Perl's comments and POD are left out`] : [],
  ];
}
