/** A command to be timed. `prepare` runs before each time, outside the clock. */
export interface Candidate {
  name: string;
  argv: string[];
  prepare?(): void;
}

export interface Measurement {
  seconds: number;
  megabytes: number;
}

/** Runs a program that has to succeed. */
export function sh(...argv: string[]): string {
  const { success, stdout, stderr } = new Deno.Command(argv[0], { args: argv.slice(1) }).outputSync();
  if (!success) throw new Error(`${argv.join(" ")} failed:\n${new TextDecoder().decode(stderr).slice(-2000)}`);
  return new TextDecoder().decode(stdout);
}

export function wipe(...paths: string[]): void {
  sh("rm", "-rf", ...paths);
}

/** Times candidates in turns, so that the machine's drift falls on all alike, and gives their medians. */
export function compare(runs: number, candidates: (Candidate | undefined | false | "")[]): Record<string, Measurement> {
  const samples = new Map(candidates.flatMap((it) => it ? [[it, [] as Measurement[]]] : []));
  for (let run = 0; run < runs; run++) for (const [candidate, figures] of samples) figures.push(measureOnce(candidate));
  return Object.fromEntries([...samples].map(([{ name }, figures]) => [name, {
    seconds: median(figures.map((it) => it.seconds)),
    megabytes: median(figures.map((it) => it.megabytes)),
  }]));
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function measureOnce({ argv, prepare }: Candidate): Measurement {
  prepare?.();
  // Or the first to sync would pay for what the others wrote.
  sh("sync");
  const report = Deno.makeTempFileSync();
  const start = performance.now();
  const { success, stderr } = new Deno.Command("time", { args: ["-f", "%M", "-o", report, ...argv], stdout: "null" })
    .outputSync();
  const seconds = (performance.now() - start) / 1000;
  const megabytes = Number(Deno.readTextFileSync(report)) / 1024;
  Deno.removeSync(report);
  if (!success) throw new Error(`${argv.join(" ")} failed:\n${new TextDecoder().decode(stderr).slice(-2000)}`);
  return { seconds, megabytes };
}

/** Prints a comparison, with each one's time as a multiple of the first one's. */
export function show(title: string, figures: Record<string, Measurement>): void {
  const [[first, base]] = Object.entries(figures);
  console.log(`\n${title}`);
  for (const [name, { seconds, megabytes }] of Object.entries(figures)) {
    const ratio = name === first ? "" : `${(seconds / base.seconds).toFixed(2)}× ${first}`;
    console.log(
      `  ${name.padEnd(26)}${seconds.toFixed(3).padStart(9)} s${megabytes.toFixed(0).padStart(6)} MB  ${ratio}`,
    );
  }
}
