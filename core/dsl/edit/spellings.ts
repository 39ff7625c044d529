import type { Edit } from "./draft.ts";

/** Where a text spells a version, and what the next one would be there. */
export interface Spelling extends Edit {
  /** It is only the first two numbers, as in the name of a folder. */
  partial: boolean;
}

/** The first two numbers of a version. */
export function shorten(version: string): string {
  return version.split(/[._]/).slice(0, 2).join(".").replace(/(?<=\.\d+)\D.*/, "");
}

/** Finds `1.2.3`, also as `1_2_3`, `1-2-3`, `123` or `1.2`, but not as a part of a longer number. */
export function findSpellings(text: string, from: string, to: string): Spelling[] {
  const separate = (separator: string) => (version: string): string => version.replace(/[._]/g, separator);
  const whole = [String, encodeURIComponent, ...[".", "_", "-", ""].map(separate)];
  const partial = [".", "_"].map((separator) => (version: string) => separate(separator)(shorten(version)));
  const forms = new Map<string, Omit<Spelling, "at">>();
  for (const spell of [...whole, ...partial]) {
    forms.getOrInsert(spell(from), { length: spell(from).length, text: spell(to), partial: partial.includes(spell) });
  }
  const choices = [...forms.keys()].sort((a, b) => b.length - a.length).map((form) => RegExp.escape(form));
  const pattern = new RegExp(`(?<!\\d\\.?)(?:${choices.join("|")})(?!\\.?\\d)`, "g");
  // A short version turns up in any hash.
  const masked = text.replace(/[\da-f]{40,}/gi, (hash) => " ".repeat(hash.length));
  return [...masked.matchAll(pattern)].map((match) => ({ ...forms.get(match[0])!, at: match.index }));
}

/** A text with every spelling of one version replaced by that of another. */
export function respell(text: string, from: string, to: string): string {
  return findSpellings(text, from, to)
    .reduceRight((text, { at, length, text: next }) => text.slice(0, at) + next + text.slice(at + length), text);
}
