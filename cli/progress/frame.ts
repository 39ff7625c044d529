import type { Paint } from "../render/colour.ts";
import { visible } from "../render/visible.ts";
import { duration, widest } from "../render/words.ts";

/** A build that has begun and not ended. */
export interface Build {
  oid: string;
  step: string;
  /** When it began, in milliseconds, moved on by the time that it has waited for others. */
  since: number;
  /** When it gave up its job slot, if it has. */
  waitingSince?: number;
}

/** How often the display is drawn. */
export const FRAME_MS = 100;

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

/** The live display at one moment, in at most `rows` lines. */
export function frame(builds: Build[], now: number, rows: number, paint: Paint): string[] {
  const running = builds.filter(({ waitingSince }) => waitingSince === undefined);
  const shown = running.slice(0, Math.max(1, rows - 1));
  const spinner = paint("cyan", SPINNER[Math.floor(now / FRAME_MS) % SPINNER.length]);
  const oidWidth = widest(shown.map(({ oid }) => visible(oid)));
  const stepWidth = widest(shown.map(({ step }) => visible(step)));
  const lines = shown.map(({ oid, step, since }) => {
    const elapsed = paint("dim", duration(now - since));
    return `${spinner} ${visible(oid).padEnd(oidWidth)}  ${visible(step).padEnd(stepWidth)}  ${elapsed}`;
  });
  const rest = [
    ...running.length > shown.length ? [`${running.length - shown.length} more running`] : [],
    ...builds.length > running.length ? [`${builds.length - running.length} waiting`] : [],
  ];
  return rest.length === 0 ? lines : [...lines, paint("dim", `  ${rest.join(", ")}`)];
}
