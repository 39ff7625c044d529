import type { Context, Report } from "../command.ts";

/** `rs clean` */
export async function run({ open }: Context): Promise<Report> {
  const value = await (await open()).clean();
  const { dry, bytes, downloads, builds, logs, cache } = value;
  const parts = Object.entries({ downloads, "build folders": builds, "old logs": logs, "cached builds": cache })
    .filter(([, size]) => size > 0).map(([what, size]) => `${what} ${sizeText(size)}`);
  return {
    value,
    lines: () => [
      bytes === 0 ? "Nothing to free." : `${dry ? "Would free" : "Freed"} ${sizeText(bytes)}: ${parts.join(", ")}`,
    ],
  };
}

function sizeText(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(bytes) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${"kMGT"[power - 1]}B`;
}
