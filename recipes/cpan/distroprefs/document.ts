import { z } from "../../../core/dsl/schema.ts";

const text = z.string("must be text").refine((value) => !value.includes("\0"), "must not hold a NUL character");
const value = text.nullable().transform((given) => given ?? "");
const list = z.array(value, "must be a list").nullish();
const table = z.record(z.string().regex(/^[^=\0]+$/), value, "must be a table").nullish();
const flag = text.nullish().transform((given) => !/^(0|false|)$/.test(given ?? ""));
const seconds = text.transform(Number).refine((number) => number >= 0 && number < Infinity, "must be a number");

const EEXPECT = z.object({
  mode: z.enum(["deterministic", "anyorder"], "must be deterministic or anyorder").nullish(),
  timeout: seconds.nullish(),
  reuse: flag,
  talk: list,
}, "must be a table");

const PHASE = z.object({
  args: list,
  commandline: text.nullish(),
  env: table,
  expect: list,
  eexpect: EEXPECT.nullish(),
}, "must be a table");

const pattern = value.optional();
const MATCH = z.object({
  ...{ distribution: pattern, module: pattern, perl: pattern, perlconfig: table, env: table },
  ...{ not_distribution: pattern, not_module: pattern, not_perl: pattern, not_perlconfig: table, not_env: table },
}, "must be a table");

const DEPENDS = z.object(
  { configure_requires: table, build_requires: table, test_requires: table, requires: table },
  "must be a table",
);

const DOCUMENT = z.object({
  comment: z.unknown().optional(),
  reminder: z.unknown().optional(),
  match: MATCH.refine(
    (match) => Object.keys(match).length > 0,
    "must have one of distribution, module, perl, perlconfig and env",
  ).nullish(),
  disabled: flag,
  goto: text.nullish(),
  depends: DEPENDS.nullish(),
  features: list,
  patches: list,
  cpanconfig: table,
  ...{ pl: PHASE.nullish(), make: PHASE.nullish(), test: PHASE.nullish(), install: PHASE.nullish() },
}, "must be a table");

/** What a preference says of one of the four commands. */
export type Instructions = z.output<typeof PHASE>;

/** One document of a preference file. */
export type Document = z.output<typeof DOCUMENT>;

/** Checks a document's shape. `unknown` lists the keys that mean nothing. */
export function checkDocument(data: unknown): { document: Document; unknown: string[] } | { fault: string } {
  const { data: document, error } = DOCUMENT.safeParse(data ?? {});
  if (document) return { document, unknown: dropped(data, document) };
  const [{ path, message }] = error.issues;
  return { fault: `${path.join(".") || "it"} ${message}` };
}

function dropped(given: unknown, kept: unknown): string[] {
  if (typeof given !== "object" || !given) return [];
  const known = new Map(Object.entries(kept ?? {}));
  return Object.entries(given).flatMap(([key, value]) =>
    known.has(key) ? dropped(value, known.get(key)).map((rest) => `${key}.${rest}`) : [key]
  );
}
