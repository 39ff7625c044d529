import type { RsError } from "../../core/error.ts";
import { CommandFailed } from "../../core/engine/site.ts";
import type { TestCell } from "./types.ts";

const UNSUPPORTED =
  /OS unsupported|No support for OS|Perl .*? required.*?--this is only|ERROR: perl: Version \S+ is installed, but we need/i;

type Verdict = Pick<TestCell, "grade" | "ok" | "reason" | "undeclared" | "withheld">;

/** Grades a cell as CPAN Testers would. `error` is what ended its install, if anything did. */
export function gradeOf(cell: Pick<TestCell, "oid" | "phases" | "files" | "prerequisites">, error?: RsError): Verdict {
  const { oid, phases, files, prerequisites } = cell;
  if (!error) {
    const tested = phases.some(({ phase }) => phase === "test") &&
      !/^(No tests defined|Result: NOTESTS)/m.test(phases.at(-1)?.output ?? "");
    return tested
      ? { grade: "pass", ok: true, undeclared: [] }
      : { grade: "unknown", ok: true, reason: "It has no tests", undeclared: [] };
  }
  const { message: reason, code, details, cause } = error;
  const { phase, output = "" } = phases.at(-1) ?? {};
  if (details.oid !== oid || details.neededBy) {
    const withheld = details.neededBy ? "a prerequisite could not be installed" : "it could not be found";
    return { grade: "unknown", ok: false, reason, undeclared: [], withheld };
  }
  if (code === "unsupported" || UNSUPPORTED.test(output)) return { grade: "na", ok: true, reason, undeclared: [] };

  const missing = [...output.matchAll(/Can't locate ([\w/]+)\.pm in @INC/g)].map(([, path]) =>
    path.replaceAll("/", "::")
  );
  const undeclared = [...new Set(missing)].filter((module) =>
    !prerequisites.some((it) => it.module === module && it.phase !== "develop")
  );
  const withheld =
    code === "timeout" || cause instanceof CommandFailed && cause.exit.code > 128 && cause.exit.code < 160
      ? "a command was ended by a signal"
      : /\.PL wrote no /.test(reason)
      ? "its installer wrote no Makefile"
      : /Makefile out-of-date/.test(output)
      ? "its Makefile was out of date"
      : phase === undefined || phase === "unpack" || !["build", "test"].includes(code)
      ? "it could not be built here, through no fault of its own"
      : undefined;
  const failed = files.filter(({ ok }) => !ok).map(({ file }) => file);
  const named = failed.length > 0
    ? `Failed: ${failed.slice(0, 5).join(", ")}${failed.length > 5 ? ", …" : ""}`
    : reason;
  return { grade: phase === "test" ? "fail" : "unknown", ok: false, reason: named, undeclared, withheld };
}
