import type { Vocabulary } from "../../../core/facts/types.ts";
import { DISTFILE } from "./distfile.ts";
import { TEST_RESULT } from "./result.ts";

/** Test results, in the form from which CPAN Testers' reports are made. */
export const VOCABULARY: Vocabulary = { types: [TEST_RESULT], resources: [DISTFILE] };
