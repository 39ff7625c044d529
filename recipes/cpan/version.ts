/** A Perl version as its components: `1.002003` and `v1.2.3` are both `[1, 2, 3]`. */
export type Version = readonly number[];

const LARGEST = 2147483647;
/** `1`, `1.`, `.1`, `1.02` and `1.02_03`. */
const DECIMAL = /^(?:\d+|\d*\.(?:\d+(?:_\d+)?)?)$/;
/** `v1` and `v1.`; `v1.2` or `1.2.3`, with more components or an underscore. */
const DOTTED = /^(?:v\d+\.?|(?:v\d+|\d*\.\d+)(?:\.\d+)+(?:_\d*)?)$/;

/** Reads a version as version.pm does. Undefined where that would refuse it. */
export function parseVersion(given: string): Version | undefined {
  const text = given.trim();
  if (text === "undef") return [0];
  const components = text.replace(/[v_]/g, "").split(".");
  if (DOTTED.test(text)) return saturate(components);
  if (!DECIMAL.test(text)) return;
  const [whole, fraction = ""] = components;
  return saturate([whole, ...(fraction.match(/\d{1,3}/g) ?? []).map((group) => group.padEnd(3, "0"))]);
}

/** version.pm stops reading at a component that overflows. */
function saturate(components: string[]): Version {
  const numbers = components.map(Number);
  const overflow = numbers.findIndex((number) => number > LARGEST);
  return overflow < 0 ? numbers : [...numbers.slice(0, overflow), LARGEST];
}

/** Orders two versions. Trailing zeros do not count. */
export function compareVersions(a: Version, b: Version): number {
  for (let i = 0; i < Math.max(a.length, b.length); i++) {
    if ((a[i] ?? 0) !== (b[i] ?? 0)) return Math.sign((a[i] ?? 0) - (b[i] ?? 0));
  }
  return 0;
}

/** Orders versions as text. One that is absent or cannot be read counts as 0, as it does in metadata. */
export function compareVersionTexts(a: string | undefined, b: string | undefined): number {
  return compareVersions(parseVersion(a ?? "0") ?? [0], parseVersion(b ?? "0") ?? [0]);
}
