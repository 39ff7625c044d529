import type { Listing } from "../../../mod.ts";
import type { Report } from "../../command.ts";
import { pluralize } from "../../render/text.ts";

/** The report of a command that lists distributions in a file. */
export function reportListing(value: Listing): Report {
  const { dry, file, distributions } = value;
  const line = `${dry ? "Would write" : "Wrote"} ${pluralize(distributions.length, "distribution")} to ${file}`;
  return { value, lines: () => [line] };
}
