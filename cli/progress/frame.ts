import type { Paint } from "../render/colour.ts";
import { escapeControls } from "../render/escape.ts";
import { formatDuration, measureWidest } from "../render/text.ts";

/** A build that has begun and not ended. */
export interface Build {
  oid: string;
  step: string;
  /** When it began, in milliseconds, plus the time that it has spent waiting for other builds. */
  since: number;
  /** When it gave up its job slot, if it has. */
  waitingSince?: number;
}

/** How often the display is drawn. */
export const FRAME_MS = 100;

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

/** The live display at one moment, in at most `rows` lines. */
export function drawFrame(builds: Build[], now: number, rows: number, paint: Paint): string[] {
  const running = builds.filter(({ waitingSince }) => waitingSince === undefined);
  const shown = running.slice(0, Math.max(1, rows - 1));
  const spinner = paint("cyan", SPINNER[Math.floor(now / FRAME_MS) % SPINNER.length]);
  const oidWidth = measureWidest(shown.map(({ oid }) => escapeControls(oid)));
  const stepWidth = measureWidest(shown.map(({ step }) => escapeControls(step)));
  const lines = shown.map(({ oid, step, since }) => {
    const elapsed = paint("dim", formatDuration(now - since));
    return `${spinner} ${escapeControls(oid).padEnd(oidWidth)}  ${escapeControls(step).padEnd(stepWidth)}  ${elapsed}`;
  });
  const rest = [
    ...running.length > shown.length ? [`${running.length - shown.length} more running`] : [],
    ...builds.length > running.length ? [`${builds.length - running.length} waiting`] : [],
  ];
  return rest.length === 0 ? lines : [...lines, paint("dim", `  ${rest.join(", ")}`)];
}
