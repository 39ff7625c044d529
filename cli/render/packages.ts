import type { PackageInfo } from "../../mod.ts";
import type { Report } from "../command.ts";
import type { Terminal } from "../terminal.ts";

/** Prints one oid a line, ready for `xargs`. For an empty list, the note `none` is shown on a terminal only. */
export function reportPackages(packages: PackageInfo[], none: string, { out }: Terminal): Report {
  return {
    value: packages,
    lines: () => packages.map(({ oid }) => oid),
    note: packages.length === 0 && out.isTerminal ? none : undefined,
  };
}
