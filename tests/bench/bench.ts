// deno task bench [NAME]... [--cpm PATH] [--apprs PATH] [--runs N] [--long-runs N]
import { parseArgs } from "node:util";
import { resolve } from "node:path";
import { CHECKOUT, DENO_DIR } from "../support/sandbox.ts";
import { tempFolder } from "../support/tools.ts";
import { fleet } from "./fleet.ts";
import { graph, latency, lookup, reference, tested } from "./installs.ts";
import { measureLargePackage } from "./large_package.ts";
import { ccache, stack } from "./native.ts";
import { scale, tree } from "./trees.ts";
import { unpack } from "./unpack.ts";

const BENCHMARKS = {
  ...{ reference, latency, tested, lookup, graph, stack, ccache, tree, scale, unpack, fleet },
  package: measureLargePackage(200_000),
  "package-scale": measureLargePackage(2_000_000),
};
const text = { type: "string" } as const;
const { values, positionals } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: { cpm: text, apprs: text, runs: text, "long-runs": text },
});
const unknown = positionals.find((name) => !(name in BENCHMARKS));
if (unknown) throw new Error(`There is no benchmark ${unknown}: choose from ${Object.keys(BENCHMARKS).join(", ")}`);

console.log(
  `${navigator.hardwareConcurrency} cores, ${Deno.build.target}, Deno ${Deno.version.deno}; medians and peak memory`,
);
for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  using temp = tempFolder();
  await benchmark({
    dir: temp.path,
    rs: (
      home,
      root,
      ...args
    ) => [
      "env",
      `RS_HOME=${home}`,
      `HOME=${temp.path}`,
      `DENO_DIR=${DENO_DIR}`,
      "RS_PROFILE=",
      Deno.execPath(),
      "run",
      "-A",
      `${CHECKOUT}/cli/main.ts`,
      "--root",
      root,
      ...args,
    ],
    runs: Number(values.runs ?? 5),
    longRuns: Number(values["long-runs"] ?? 3),
    cpm: values.cpm && resolve(values.cpm),
    apprs: values.apprs && resolve(values.apprs),
  });
}
