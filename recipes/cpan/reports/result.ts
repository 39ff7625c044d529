import { z } from "../../../core/dsl/schema.ts";
import type { FactStore } from "../../../core/facts/store.ts";
import type { FactType } from "../../../core/facts/types.ts";
import type { TestCell } from "../../../core/testing/types.ts";
import { resourceOf } from "./distfile.ts";
import { censor, reportedVariables } from "./privacy.ts";

const text = z.string();
const table = z.record(text, text);

// Only what reports and searches read is checked. The rest of a cell is carried along.
const RESULT = z.looseObject({
  oid: text,
  grade: z.enum(["pass", "fail", "na", "unknown"]),
  perl: z.looseObject({ path: text, version: text, archname: text, osname: text, osvers: text }).optional(),
  reason: text.optional(),
  withheld: text.optional(),
  undeclared: z.array(text),
  seconds: z.number(),
  phases: z.array(z.looseObject({ phase: text, output: text })),
  files: z.array(z.looseObject({
    assertions: z.array(z.looseObject({ ok: z.boolean(), todo: text.optional(), skip: text.optional() })),
  })),
  prerequisites: z.array(z.looseObject({ phase: text, module: text, need: text, have: text.optional() })),
  toolchain: table,
  environment: table,
});

/** The content of a stored result: a cell, and the variables that it was tested with. */
export type Result = z.infer<typeof RESULT>;

/** The fact that each test leaves. */
export const TEST_RESULT: FactType<Result> = {
  name: "Rs-TestResult",
  schema: RESULT,
  index: {
    grade: "//str",
    ok: "//bool",
    name: "//str",
    version: "//str",
    distfile: "//str",
    seconds: "//num",
    withheld: "//str",
    "perl.path": "//str",
    "perl.version": "//str",
    "perl.archname": "//str",
    "perl.osname": "//str",
  },
};

/** Stores a result. One that is about no release on CPAN has its tester as its resource. */
export function recordResult(store: FactStore, cell: TestCell, env = Deno.env.toObject()): string {
  const hide = censor(env);
  const { grade, perl, distfile, ...rest } = cell;
  const said = JSON.parse(JSON.stringify(rest, (_, value) => typeof value === "string" ? hide(value) : value));
  const resource = resourceOf(distfile) ?? `metabase:user:${store.user().guid}`;
  return store.add(TEST_RESULT, resource, { ...said, grade, perl, distfile, environment: reportedVariables(env) });
}

/** A stored result, unless a later release wrote it. */
export function resultOf(store: FactStore, guid: string): Result | undefined {
  const { understood, content } = store.fact(guid);
  return understood ? RESULT.parse(content) : undefined;
}
