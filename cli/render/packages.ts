import type { PackageInfo } from "../../mod.ts";
import type { Report } from "../command.ts";
import type { Terminal } from "../terminal.ts";

/** One oid a line, ready for `xargs`. Only a person is told `none` when there are none. */
export function packagesReport(packages: PackageInfo[], none: string, { out }: Terminal): Report {
  return {
    value: packages,
    lines: () => packages.map(({ oid }) => oid),
    note: packages.length === 0 && out.isTerminal ? none : undefined,
  };
}
