import type { RsError } from "../error.ts";
import { CommandFailed } from "../process/processes.ts";
import type { TestCell } from "./types.ts";

const UNSUPPORTED =
  /OS unsupported|No support for OS|Perl \S+ required.{0,80}--this is only|ERROR: perl: Version \S+ is installed, but we need/i;
const MISSING = /Can't locate ([\w/]+)\.pm in @INC|Base class package "([\w:]+)" is empty/g;
const NAMED = 5;

type Verdict = Pick<TestCell, "grade" | "ok" | "reason" | "undeclared" | "withheld">;

/** Grades a cell as CPAN Testers would. `error` is what ended its install, if anything did. */
export function gradeCell(cell: TestCell, error?: RsError): Verdict {
  if (!error) {
    return hasTested(cell)
      ? { grade: "pass", ok: true, undeclared: [] }
      : { grade: "unknown", ok: true, reason: "It ran no tests", undeclared: [] };
  }
  const { message, code, details } = error;
  if (details.oid !== cell.oid || details.neededBy) {
    const withheld = details.neededBy ? "a prerequisite could not be installed" : "its build could not be started";
    return { grade: "unknown", ok: false, reason: message, undeclared: [], withheld };
  }
  const failed = cell.files.filter(({ ok }) => !ok);
  const last = cell.phases.at(-1);
  // The output of a file that passed or was skipped cannot explain the failure.
  const complaints = failed.map(({ stderr, bailout = "" }) => `${stderr}\n${bailout}`).join("\n");
  const evidence = failed.some(({ file }) => file.endsWith(".t")) ? complaints : last?.output ?? "";
  const killed = wasKilled(error);
  if (code === "unsupported" || cell.perl && !killed && UNSUPPORTED.test(evidence)) {
    const said = evidence.split("\n").find((line) => UNSUPPORTED.test(line))?.trim().slice(0, 200);
    return { grade: "na", ok: true, reason: said ?? message, undeclared: [] };
  }
  const names = [...failed.slice(0, NAMED).map(({ file }) => file), ...failed.length > NAMED ? ["…"] : []];
  return {
    grade: last?.phase === "test" ? "fail" : "unknown",
    ok: false,
    reason: cell.perl && failed.length > 0 && !killed ? `Failed: ${names.join(", ")}` : message,
    undeclared: findUndeclared(evidence, cell),
    withheld: explainWithholding(cell, error),
  };
}

function hasTested({ phases, files, perl }: TestCell): boolean {
  const output = phases.find(({ phase }) => phase === "test")?.output;
  if (output === undefined) return false;
  if (files.length > 0) return files.some(({ skipped }) => skipped === undefined);
  // Each subfolder with a Makefile of its own may say that it has none.
  return !perl || /^Result: PASS/m.test(output) || !/^(No tests defined|Result: NOTESTS)/m.test(output);
}

/** Also looks at exit statuses, because a shell reports a signal to its child as one. */
function wasKilled({ code, cause }: RsError): boolean {
  return code === "timeout" || cause instanceof CommandFailed && cause.exit.code > 128 && cause.exit.code < 160;
}

/** Finds missing modules that are not declared. One declared only for a later phase counts as undeclared. */
function findUndeclared(evidence: string, { prerequisites }: TestCell): string[] {
  const missing = [...evidence.matchAll(MISSING)].map(([, path, module]) => module ?? path.replaceAll("/", "::"));
  const declared = prerequisites.filter(({ have, unmet }) => have !== undefined || unmet).map(({ module }) => module);
  return [...new Set(missing).difference(new Set(declared))];
}

function explainWithholding({ phases, prerequisites }: TestCell, error: RsError): string | undefined {
  const { phase = "unpack", output = "" } = phases.at(-1) ?? {};
  const unmet = prerequisites.find(({ unmet }) => unmet);
  if (wasKilled(error)) return "a command was ended by a signal";
  if (unmet) return `its prerequisite ${unmet.module} is not met`;
  if (/\.PL wrote no /.test(error.message)) return "its installer wrote no Makefile";
  if (/Makefile out-of-date/.test(output)) return "its Makefile was out of date";
  if (/Install$/.test(phase)) return "it failed in its install, which comes before its tests only here";
  if (phase === "unpack" || !["build", "test"].includes(error.code)) return "it could not be built here";
}
