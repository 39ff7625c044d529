import assert from "node:assert/strict";
import { RsError } from "../../../mod.ts";
import { fc } from "../../support/property.ts";

/** Settings that make a property's cases the same in every run. */
export const SEEDED = { seed: 1, numRuns: 300 };

const noise = fc.oneof(
  fc.constantFrom("", ..."{}[]'\"\\,:=>&*!%@~#/.-_ \t\r\n\0", "\ud800", "file://", "---\n"),
  fc.string({ unit: "binary", maxLength: 4 }),
);

/** Valid text with pieces cut out, put in or replaced. */
export function damaged(valid: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const edit = fc.tuple(fc.nat(), fc.constantFrom(0, 1, 5, Infinity), noise);
  return fc.tuple(valid, fc.array(edit, { minLength: 1, maxLength: 4 })).map(([whole, edits]) =>
    edits.reduce((text, [place, cut, put]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + put + text.slice(at + cut);
    }, whole)
  );
}

/** What a parser gives, or undefined if it refuses with an RsError. Any other exception fails the test. */
export async function orRefused<T>(parse: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await parse();
  } catch (error) {
    assert(error instanceof RsError, error instanceof Error ? error : undefined);
  }
}
