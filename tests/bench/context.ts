/** What every benchmark is given. */
export interface BenchmarkContext {
  /** An empty folder. */
  dir: string;
  /** The command line of rs, with its home and its root. */
  rs(home: string, root: string, ...args: string[]): string[];
  /** How often to run what takes under a few seconds, and what takes longer. */
  runs: number;
  longRuns: number;
  cpm?: string;
  apprs?: string;
}
