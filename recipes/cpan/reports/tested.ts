import type { Condition } from "../../../core/facts/query.ts";
import type { FactStore } from "../../../core/facts/store.ts";
import type { Perl } from "../perl.ts";
import { resourceOf } from "./distfile.ts";
import { type Result, resultOf, TEST_RESULT } from "./result.ts";

/** Whether a valid fact says how a release fared on this perl. */
export function wasTested(store: FactStore, distfile: string, { path, version, archname }: Perl): boolean {
  const resource = resourceOf(distfile);
  const equal = {
    "core.type": TEST_RESULT.name,
    "core.valid": "true",
    ...resource ? { "core.resource": resource } : { "content.distfile": distfile },
    "content.perl.path": path,
    "content.perl.version": version,
    "content.perl.archname": archname,
  };
  const conditions = Object.entries(equal).map(([field, value]): Condition => ({ field, operator: "=", value }));
  return store.select(conditions).some((guid) => !lackedFiles(resultOf(store, guid)));
}

/** A mirror that was down, or behind, may do better next time. */
function lackedFiles(result?: Result): boolean {
  if (!result?.withheld) return false;
  const began = /prerequisite/.test(result.withheld) || result.phases.some(({ phase }) => phase !== "fetch");
  return !began || /Cannot download|--offline/.test(result.reason ?? "");
}
