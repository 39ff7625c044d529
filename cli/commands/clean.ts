import type { Command, Context, Report } from "../command.ts";

/** `rs clean` */
export const command: Command = {
  name: "clean",
  group: "Go back",
  usage: "",
  summary: "Free downloads, build folders and old logs",
  details: "See [Caches](capture.md#caches).",
  count: [0, 0],
  flags: ["dry", "cacheLimit"],
  examples: [
    ["clean --dry", "see how much that would be"],
    ["clean --cache-limit 500", "and trim the build cache to 500 MB"],
  ],
  json: "freed",
  effect: "reads",
  run,
};

async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).clean();
  const { dry, bytes, downloads, builds, logs, cache } = value;
  const parts = Object.entries({ downloads, "build folders": builds, "old logs": logs, "cached builds": cache })
    .filter(([, size]) => size > 0).map(([what, size]) => `${what} ${formatSize(size)}`);
  return {
    value,
    lines: () => [
      bytes === 0 ? "Nothing to free." : `${dry ? "Would free" : "Freed"} ${formatSize(bytes)}: ${parts.join(", ")}`,
    ],
  };
}

function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(bytes) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${"kMGT"[power - 1]}B`;
}
