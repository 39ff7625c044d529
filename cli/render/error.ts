import type { ErrorDetails, RsError } from "../../mod.ts";
import type { Terminal } from "../terminal.ts";
import { UsageError } from "../usage_error.ts";
import { type Paint, painter } from "./colour.ts";
import { outcomeReport } from "./outcome.ts";
import { linesOf, visible } from "./visible.ts";
import { shellWord } from "./words.ts";

/** The exit status for anything thrown. */
export function statusOf(error: unknown): number {
  return error instanceof UsageError || isRsError(error) && error.code === "usage" ? 2 : 1;
}

/** Anything thrown, as stderr shows it. */
export function errorText(error: unknown, terminal: Terminal): string {
  const lines = errorLines(error, painter(terminal));
  if (terminal.env("RS_DEBUG")) lines.push(...linesOf(Deno.inspect(error, { colors: false })).map(visible));
  return `${lines.join("\n")}\n`;
}

/** Told by name, since a recipe may throw the class of another copy of the library. */
function isRsError(error: unknown): error is RsError {
  return error instanceof Error && error.name === "RsError" && "details" in error;
}

function errorLines(error: unknown, paint: Paint): string[] {
  if (error instanceof UsageError) return failure([error.message], { hint: error.hint }, paint);
  if (!isRsError(error)) return failure([error instanceof Error ? error.message : String(error)], {}, paint);
  const lines = withOthers(error).flatMap(({ message, details }) => failure(linesOf(message), details, paint));
  const { outcome, unchanged } = error.details;
  if (outcome) {
    lines.push(
      "The rest was done:",
      ...Array.from(outcomeReport(outcome).lines(), (line) => `  ${visible(line)}`),
    );
  }
  return unchanged ? [...lines, "  The root is unchanged."] : lines;
}

function withOthers(error: RsError): RsError[] {
  return [error, ...(error.details.others ?? []).flatMap(withOthers)];
}

function failure([first = "", ...rest]: string[], details: ErrorDetails, paint: Paint): string[] {
  const { output = [], neededBy = [], log, folder, hint = "" } = details;
  const below = [
    ...rest.map(visible),
    ...output.map((line) => `${paint("dim", "│")} ${visible(line)}`),
    ...neededBy.length > 0 ? [`needed by: ${visible(neededBy.join(" ← "))} (you asked for it)`] : [],
    ...log === undefined ? [] : [`full log:  rs log ${visible(shellWord(log))}`],
    ...folder === undefined ? [] : [`built in:  ${visible(folder)}`],
    ...linesOf(hint).map(visible),
  ];
  return [`${paint("red", "error:")} ${visible(first)}`, ...below.map((line) => `  ${line}`)];
}
