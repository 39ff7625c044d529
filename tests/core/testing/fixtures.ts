import { blankCell } from "../../../core/testing/run_cell.ts";
import { readTap } from "../../../core/testing/tap.ts";
import type { TestCell, TestReport } from "../../../mod.ts";

/** A test program that prints these lines and then runs `after`. */
export function prints(lines: string, after = ""): string {
  return `$| = 1; print <<'END';\n${lines}\nEND\n${after};\n`;
}

/** A report's cells by their requests. */
export function byRequest({ cells }: TestReport): Record<string, TestCell> {
  return Object.fromEntries(cells.map((cell) => [cell.request, cell]));
}

/** Text that would do harm if it were taken for markup. */
export const HOSTILE =
  `</pre></script><script>document.title="pwned"</script><img src=x>"'&amp;]]>\0\x1b[31m\uffff\ud800`;

/** A result with no run behind it. `tap` has each file's output, and `said` is in the log and in failed files' stderr. */
export function makeCell(
  oid: string,
  perl: string,
  tap: Record<string, string>,
  more: Partial<TestCell> = {},
  said = "",
): TestCell {
  const files = Object.entries(tap).map(([file, text]) => readTap(file, text, text.includes("not ok") ? said : "", 0));
  const ok = files.every(({ ok }) => ok);
  return {
    ...blankCell(oid),
    perl: { path: perl, version: "5.36.0", archname: "x86_64-linux", osname: "linux", osvers: "6" },
    ...{ ok, files, grade: ok ? "pass" : "fail", reason: ok ? undefined : "Failed" },
    phases: [{ phase: "test", ok, output: `$ make test\n${said}` }],
    ...more,
  };
}
