import { gzipSync } from "node:zlib";
import { corpus } from "../support/corpus.ts";
import { type Dist, publish } from "../support/cpan.ts";
import { type Candidate, compare, sh, show, wipe } from "./measure.ts";
import type { BenchmarkContext } from "./context.ts";

const REFERENCE = "Moo Moose Plack DateTime Mojolicious DBI JSON::XS Path::Tiny XML::SAX LWP::UserAgent Template".split(
  " ",
);

/** rs and its peer, each about to install modules with empty caches. The peer is cpm, or else cpanm. */
function startCold({ dir, rs, cpm }: BenchmarkContext, mirror: string, modules: string[], tests = false): Candidate[] {
  const [library, home] = [`${dir}/peer`, `${dir}/peer-home`];
  const peer = cpm
    ? ["perl", cpm, "install", "-L", library, "--home", home, "--resolver", `02packages,${mirror}`]
      .concat("--no-default-resolvers", tests ? "--test" : "--no-test")
    : ["env", `PERL_CPANM_HOME=${home}`, "cpanm", "--no-man-pages", "-L", library, "--mirror", mirror, "--mirror-only"]
      .concat(tests ? [] : "--notest");
  const install = ["install", ...tests ? [] : ["--no-test"], "--mirror", mirror, ...modules];
  return [
    {
      name: "rs",
      argv: rs(`${dir}/home`, `${dir}/root`, ...install),
      prepare: () => wipe(`${dir}/home`, `${dir}/root`),
    },
    { name: cpm ? "cpm" : "cpanm", argv: [...peer, ...modules], prepare: () => wipe(library, home) },
  ];
}

/** The reference set from a mirror that takes 100 ms for each request. */
export async function latency(context: BenchmarkContext): Promise<void> {
  const urlFile = `${context.dir}/url`;
  const args = ["run", "-A", `${import.meta.dirname}/slow_mirror.ts`, `${corpus()}/cpan`, urlFile];
  await using _server = new Deno.Command(Deno.execPath(), { args, stdin: "piped" }).spawn();
  const url = sh("sh", "-c", 'until [ -s "$0" ]; do sleep 0.1; done; cat "$0"', urlFile);
  show("The reference set, cold, from a slow mirror", compare(context.longRuns, startCold(context, url, REFERENCE)));
}

/** Three modules with their tests, and those of all that they need. */
export function tested(context: BenchmarkContext): void {
  const candidates = startCold(context, `file://${corpus()}/cpan`, ["Moo", "Path::Tiny", "JSON::XS"], true);
  show("Moo, Path::Tiny and JSON::XS with tests, cold", compare(context.longRuns, candidates));
}

/** The reference set: cold, from the cache, with nothing to do, and from a shared cache. */
export function reference(context: BenchmarkContext): void {
  const { dir, rs, runs, longRuns, cpm } = context;
  const mirror = `file://${corpus()}/cpan`;
  const install = ["install", "--no-test", "--mirror", mirror, ...REFERENCE];
  const candidates = startCold(context, mirror, REFERENCE);
  // cpanm has no cache of builds.
  const [ours, theirs] = [candidates[0].argv, cpm && candidates[1].argv];
  const cold = compare(longRuns, candidates);
  show("The reference set, cold", cold);

  const [, key] = /"publicKey": "(.*)"/.exec(sh(...rs(`${dir}/home`, `${dir}/root`, "cache", "keygen", "--json")))!;
  sh(...rs(`${dir}/home`, `${dir}/root`, "cache", "push", `${dir}/shared`));
  Deno.writeTextFileSync(`${dir}/profile.json`, JSON.stringify({ trustedKeys: [key], cache: `${dir}/shared` }));
  sh("tar", "-C", `${dir}/root`, "--exclude=.rs", "-cf", `${dir}/tree.tar`, ".");
  show(
    "From the cache, into the emptied root",
    compare(runs, [
      { name: "rs", argv: ours, prepare: () => wipe(`${dir}/root`) },
      theirs && { name: "cpm", argv: theirs, prepare: () => wipe(`${dir}/peer`) },
      {
        name: "tar x",
        argv: ["tar", "-xf", `${dir}/tree.tar`, "--one-top-level=tar", "-C", dir],
        prepare: () => wipe(`${dir}/tar`),
      },
      {
        name: "rs, at another path",
        argv: rs(`${dir}/home`, `${dir}/elsewhere`, ...install),
        prepare: () => wipe(`${dir}/elsewhere`),
      },
    ]),
  );
  show("Nothing to do", compare(runs * 3, [{ name: "rs", argv: ours }, theirs && { name: "cpm", argv: theirs }]));
  const shared = compare(runs, [{
    name: "shared cache",
    argv: rs(`${dir}/second`, `${dir}/root`, "--profile", `${dir}/profile.json`, ...install),
    prepare: () => wipe(`${dir}/second`, `${dir}/root`),
  }]);
  show("From a shared cache in a folder, with an empty home", { ...shared, cold: cold.rs });
}

/** A lookup in a cached index of 250,000 lines, against one in an index of one line. */
export function lookup({ dir, rs, runs }: BenchmarkContext): void {
  const contender = (rows: number) => {
    const mirror = `${dir}/mirror-${rows}`;
    publish(mirror, { "Leaf-1.0": {} });
    const lines = Array.from(
      { length: rows - 1 },
      (_, i) => `Made::Up${i * 7919 % rows}::Module 1.0 A/AU/AUTHOR/Made-Up${i >> 3}-1.0.tar.gz\n`,
    );
    const text = `File: 02packages\n\n${lines.join("")}Leaf 1.0 A/AU/AUTHOR/Leaf-1.0.tar.gz\n`;
    Deno.writeFileSync(`${mirror}/modules/02packages.details.txt.gz`, gzipSync(text));
    const argv = rs(
      `${dir}/home`,
      `${dir}/root-${rows}`,
      "--mirror",
      mirror,
      "install",
      "--no-test",
      "--latest",
      "Leaf",
    );
    sh(...argv);
    return { name: `${rows} lines`, argv };
  };
  show(
    "install --latest with nothing to do, by the size of the index",
    compare(runs * 3, [contender(1), contender(250_000)]),
  );
}

/** Graphs of generated distributions, each of which needs up to three of those before it. */
export function graph({ dir, rs, runs }: BenchmarkContext): void {
  const contender = (size: number) => {
    const needs = (i: number) =>
      [...new Set([i - 1 - i % 7, i >> 1, i >> 3])].filter((j) => j >= 0 && j < i).map((j) => `Gen::M${j}`);
    const dists = Array.from({ length: size }, (_, i): [string, Dist] => [`Gen-M${i}-1.0`, { requires: needs(i) }]);
    const top: Dist = { requires: dists.map((_, i) => `Gen::M${i}`) };
    publish(`${dir}/mirror-${size}`, { ...Object.fromEntries(dists), "Top-1.0": top });
    const argv = rs(`${dir}/home`, `${dir}/root`, "--mirror", `${dir}/mirror-${size}`, "install", "--no-test", "Top");
    return { name: `${size} distributions`, argv, prepare: () => wipe(`${dir}/home`, `${dir}/root`) };
  };
  show("A generated graph, cold", compare(Math.min(runs, 3), [contender(100), contender(1000)]));
}
