import type { Listing } from "../../../mod.ts";
import type { Report } from "../../command.ts";
import { counted } from "../../render/words.ts";

/** The report of a command that lists distributions in a file. */
export function listingReport(value: Listing): Report {
  const { dry, file, distributions } = value;
  const line = `${dry ? "Would write" : "Wrote"} ${counted(distributions.length, "distribution")} to ${file}`;
  return { value, lines: () => [line] };
}
