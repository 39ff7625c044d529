import type { CallOptions } from "../../../core/api/calls.ts";
import type { BuildContext } from "../../../core/context.ts";
import { parseCondition } from "../../../core/facts/query.ts";
import { openFactStore } from "../../../core/operations/facts.ts";
import { type Submission, submit as submitFrom } from "../reports/submit.ts";
import { VOCABULARY } from "../reports/vocabulary.ts";

/** Sends reports to CPAN Testers. */
export async function submit(context: BuildContext, options: CallOptions, query: string[]): Promise<Submission> {
  using store = openFactStore(context, { ...options, vocabulary: VOCABULARY }, "read");
  return await submitFrom(context, options, store, query.map(parseCondition));
}
