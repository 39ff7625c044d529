/** The words that mark a pre-release, from the earliest. `a`, `b` and `c` count only before a number. */
const STAGES = [/^(dev|snapshot|nightly|canary)$/, /^(alpha|a\d)$/, /^(beta|b\d)$/, /^(pre|preview)$/, /^(rc|cr|c\d)$/];

/** Where each kind of part sorts. A stage's index lies between `TILDE` and `END`. */
const [TILDE, END, WORD, NUMBER] = [-1, 10, 11, 12];

type Part = [kind: number, value: bigint | string];

/**
 * Orders the versions of recipes, as for `sort`: 1.0~x, 1.0-dev, 1.0a1, 1.0-beta, 1.0rc2, 1.0, 1.0a, 1.0p1, 1.0.1, 1.10.
 * Case, separators, a leading `v` and trailing zeros do not count. An epoch, as in `1:0.9`, comes before all else.
 */
export function compareRecipeVersions(a: string, b: string): number {
  const [left, right] = [a, b].map(splitVersion);
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const [[kind, value], [otherKind, otherValue]] = [left, right].map((parts): Part => parts[index] ?? [END, ""]);
    if (kind !== otherKind) return Math.sign(kind - otherKind);
    if (value !== otherValue) return value < otherValue ? -1 : 1;
  }
  return 0;
}

function splitVersion(version: string): Part[] {
  const [, epoch = "0", rest] = /^(?:(\d+):)?(?:v(?=\d))?(.*)$/s.exec(version.toLowerCase())!;
  const text = rest.replace(/^\d+(\.\d+)*/, (release) => release.replace(/(\.0+)+$/, ""));
  const parts = [...text.matchAll(/\d+|\p{L}+|~/gu)].map(({ 0: word, index }): Part => {
    if (word === "~") return [TILDE, ""];
    if (/^\d/.test(word)) return [NUMBER, BigInt(word)];
    // What follows a plus says how a release was built, and so is no pre-release of it.
    const spellings = text.lastIndexOf("+", index) < 0 ? [word, text.slice(index, index + word.length + 1)] : [];
    const stage = STAGES.findIndex((pattern) => spellings.some((it) => pattern.test(it)));
    return stage < 0 ? [WORD, word] : [stage, ""];
  });
  return [[NUMBER, BigInt(epoch)], ...parts];
}
