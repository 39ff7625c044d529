import { DISTFILE } from "../../recipes/cpan/reports/distfile.ts";
import { recordResult, TEST_RESULT } from "../../recipes/cpan/reports/result.ts";
import type { Records } from "../facts.ts";

/** Test results, in the form from which CPAN Testers' reports are made. */
export const RECORDS: Records = { types: [TEST_RESULT], resources: [DISTFILE], keep: recordResult };
