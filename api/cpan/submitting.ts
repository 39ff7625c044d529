import type { BuildContext } from "../../core/engine/settings.ts";
import { type Submission, submit as submitFrom } from "../../recipes/cpan/reports/submit.ts";
import { parseCondition } from "../../recipes/facts/query.ts";
import { storeOf } from "../facts.ts";
import type { Options } from "../options.ts";

/** Sends reports to CPAN Testers. */
export async function submit(context: BuildContext, options: Options, query: string[]): Promise<Submission> {
  using store = storeOf(context, options, "read");
  return await submitFrom(context, options, store, query.map(parseCondition));
}
