import { globSync } from "node:fs";
import { corpus } from "../support/corpus.ts";
import type { BenchmarkContext } from "./context.ts";
import { median, sh, wipe } from "./measure.ts";

/** The corpus's CPAN releases, unpacked by rs's tar codec and by tar-fs. CPU time holds on a busy machine too. */
export function unpack({ dir, runs }: BenchmarkContext): void {
  const archives = globSync(`${corpus()}/cpan/authors/id/**/*.tar.gz`).sort();
  const samples: Record<string, { cpu: number; elapsed: number }[]> = { "rs": [], "tar-fs": [] };
  for (let run = 0; run < runs; run++) {
    for (const [codec, times] of Object.entries(samples)) {
      const script = `${import.meta.dirname}/unpack_all.ts`;
      times.push(JSON.parse(sh(Deno.execPath(), "run", "-A", script, codec, `${dir}/out`, ...archives)));
      wipe(`${dir}/out`);
    }
  }
  console.log(`\nUnpacking ${archives.length} releases, without the time to start`);
  for (const [codec, times] of Object.entries(samples)) {
    const [cpu, elapsed] = (["cpu", "elapsed"] as const).map((key) => median(times.map((it) => it[key])).toFixed(3));
    console.log(`  ${codec.padEnd(26)}${cpu.padStart(9)} s of CPU${elapsed.padStart(9)} s elapsed`);
  }
}
