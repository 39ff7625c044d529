import type { ErrorDetails, RsError } from "../../mod.ts";
import type { Terminal } from "../terminal.ts";
import { UsageError } from "../usage_error.ts";
import { createPaint, type Paint } from "./colour.ts";
import { reportOutcome } from "./outcome.ts";
import { escapeControls, splitLines } from "./escape.ts";
import { quoteForShell } from "./text.ts";

/** The exit status for anything thrown. */
export function findExitStatus(error: unknown): number {
  return error instanceof UsageError || isRsError(error) && error.code === "usage" ? 2 : 1;
}

/** Anything thrown, as stderr shows it. */
export function formatError(error: unknown, terminal: Terminal): string {
  const lines = formatCauses(error, createPaint(terminal));
  if (terminal.env("RS_DEBUG")) lines.push(...splitLines(Deno.inspect(error, { colors: false })).map(escapeControls));
  return `${lines.join("\n")}\n`;
}

/** Checks the name and not the class, since a recipe may import another copy of the library. */
function isRsError(error: unknown): error is RsError {
  return error instanceof Error && error.name === "RsError" && "details" in error;
}

function formatCauses(error: unknown, paint: Paint): string[] {
  if (error instanceof UsageError) return formatFailure([error.message], { hint: error.hint }, paint);
  if (!isRsError(error)) return formatFailure([error instanceof Error ? error.message : String(error)], {}, paint);
  const lines = flattenErrors(error).flatMap(({ message, details }) =>
    formatFailure(splitLines(message), details, paint)
  );
  const { outcome, unchanged } = error.details;
  if (outcome) {
    lines.push(
      "The rest was done:",
      ...Array.from(reportOutcome(outcome).lines(), (line) => `  ${escapeControls(line)}`),
    );
  }
  return unchanged ? [...lines, "  The root is unchanged."] : lines;
}

function flattenErrors(error: RsError): RsError[] {
  return [error, ...(error.details.others ?? []).flatMap(flattenErrors)];
}

function formatFailure([first = "", ...rest]: string[], details: ErrorDetails, paint: Paint): string[] {
  const { output = [], neededBy = [], log, folder, hint = "" } = details;
  const below = [
    ...rest.map(escapeControls),
    ...output.map((line) => `${paint("dim", "│")} ${escapeControls(line)}`),
    ...neededBy.length > 0 ? [`needed by: ${escapeControls(neededBy.join(" ← "))} (you asked for it)`] : [],
    ...log === undefined ? [] : [`full log:  rs log ${escapeControls(quoteForShell(log))}`],
    ...folder === undefined ? [] : [`built in:  ${escapeControls(folder)}`],
    ...splitLines(hint).map(escapeControls),
  ];
  return [`${paint("red", "error:")} ${escapeControls(first)}`, ...below.map((line) => `  ${line}`)];
}
