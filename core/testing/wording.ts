import type { Assertion, TestCell, TestFile } from "./types.ts";

/** A cell's name in a report. */
export function formatTitle({ oid, perl }: TestCell): string {
  return perl ? `${oid} on ${perl.path} ${perl.version}` : oid;
}

/** Why a cell did not pass, in sentences. */
export function listCauses({ reason, undeclared }: TestCell): string[] {
  return [
    ...undeclared.map((module) => `Likely cause: it uses ${module} without declaring it.`),
    ...reason ? [reason] : [],
  ];
}

/** What is wrong with a file, besides its assertions. */
export function listProblems({ bailout, problems }: TestFile): string[] {
  return [...bailout === undefined ? [] : [`it bailed out${bailout && ` (${bailout})`}`], ...problems];
}

/** An assertion as TAP has it. */
export function formatAssertion({ ok, number, name, todo, skip }: Assertion): string {
  const directive = todo !== undefined ? ` # TODO ${todo}` : skip !== undefined ? ` # SKIP ${skip}` : "";
  return `${ok ? "ok" : "not ok"} ${number}${name && ` - ${name}`}${directive}`.trimEnd();
}
