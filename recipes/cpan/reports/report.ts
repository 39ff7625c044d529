import { RsError } from "../../../core/error.ts";
import type { Result } from "./result.ts";

const MOST_CHARACTERS = 100_000;

/** Who stands for a report. */
export interface Reporter {
  name?: string;
  email: string;
}

/** A result that may be published. */
export interface Report {
  guid: string;
  time: string;
  resource: string;
  name: string;
  version: string;
  perl: NonNullable<Result["perl"]>;
  result: Result;
}

/** Reads `me@example.org` or `Name <me@example.org>`. */
export function parseReporter(text?: string): Reporter {
  const [, name, inner] = /^([^<>\p{Cc}]*)<(.*)>$/u.exec(text?.trim() ?? "") ?? [];
  const email = inner ?? text?.trim() ?? "";
  if (/^[^\s<>@\p{Cc}]+@[^\s<>@\p{Cc}]+$/u.test(email)) {
    return { name: name?.trim().replace(/^"(.*)"$/, "$1") || undefined, email };
  }
  throw new RsError("usage", text ? `${JSON.stringify(text)} is not an email address` : "Reports need a reporter", {
    hint: 'Give --reporter "Name <me@example.org>", or set reporter in the profile. The address is published.',
  });
}

/** The output of the steps, under the names that CPAN Testers has for them. */
export function outputOf({ phases, reason, undeclared }: Result): Record<string, string> {
  const output: Record<string, string> = {};
  for (const { phase, output: text } of phases) {
    const part = /configure/i.test(phase)
      ? "configure"
      : /install/i.test(phase)
      ? "install"
      : /make/i.test(phase)
      ? "build"
      : phase === "test" && phase;
    if (part && text) output[part] = (output[part] ?? "") + text;
  }
  const remarks = [reason ?? [], undeclared.map((module) => `It uses ${module}, but does not declare it.`)].flat();
  if (remarks.length > 0 || Object.keys(output).length === 0) output.uncategorized = remarks.join("\n");
  return Object.fromEntries(Object.entries(output).map(([part, text]) => [part, shortened(text)]));
}

/** The end is where a failure shows. */
function shortened(text: string): string {
  return (text.length > MOST_CHARACTERS ? `[cut]\n${text.slice(-MOST_CHARACTERS)}` : text).toWellFormed();
}

/** A report for people, as the Metabase API takes it. */
export function reportText({ name, version, perl, result }: Report): string {
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [`== ${title} ==`, ...lines, ""] : [];
  const pairs = (table: Record<string, string>): string[] => Object.entries(table).map((pair) => pair.join(" = "));
  return [
    `${result.grade.toUpperCase()} ${name}-${version} on perl ${perl.version} (${perl.archname}, ${perl.osname} ${perl.osvers})`,
    "rs tested it in a root that held only its declared prerequisites.",
    "",
    ...Object.entries(outputOf(result)).flatMap(([part, text]) => section(`Output: ${part}`, [text.trimEnd()])),
    ...section(
      "Prerequisites",
      result.prerequisites.map(({ phase, module, need, have }) =>
        `${phase}: ${module}, need ${need || "0"}, have ${have ?? "none"}`
      ),
    ),
    ...section("Toolchain", pairs(result.toolchain)),
    ...section("Environment", pairs(result.environment)),
  ].join("\n");
}
