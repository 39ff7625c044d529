/** Among more candidates than this, one always looks vaguely like the word, so only a close match counts. */
const FEW = 200;

/** The candidate that `word` is most likely a slip for, if any is near enough. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  if (normalize(word) === "") return undefined;
  const all = [...candidates];
  if (all.length > FEW) return findByEdits(word, all);
  return findByPrefix(word, all) ?? findByEdits(word, all) ?? findByLetterPairs(word, all);
}

/** A hint that names the nearest candidate, if there is one. `lead` is shown before it, as `--` is before a flag. */
export function didYouMean(word: string, candidates: Iterable<string>, lead = ""): string | undefined {
  const match = nearest(word, candidates);
  return match === undefined ? undefined : `Did you mean ${lead}${match}?`;
}

function normalize(text: string): string {
  return text.toLowerCase().replace(/[-_]/g, "");
}

/** The first candidate that begins with the word, unless a shorter one begins that candidate in turn. */
function findByPrefix(word: string, candidates: string[]): string | undefined {
  const longer = candidates.filter((candidate) => normalize(candidate).startsWith(normalize(word)));
  return longer.find((candidate) => !longer.some((other) => other !== candidate && candidate.startsWith(other)));
}

function findByEdits(word: string, candidates: string[]): string | undefined {
  let best: string | undefined;
  let least = Math.max(1, Math.floor(word.length / 3)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > least + 2) continue;
    const cost = distance(normalize(word), normalize(candidate));
    if (cost < least) [best, least] = [candidate, cost];
  }
  return best;
}

/** The candidate that shares most of its pairs of letters with the word, and at least half: Dice's coefficient. */
function findByLetterPairs(word: string, candidates: string[]): string | undefined {
  const ours = listPairs(word);
  const scores = candidates.map(listPairs).map((theirs) =>
    2 * ours.intersection(theirs).size / (ours.size + theirs.size)
  );
  const best = Math.max(...scores);
  return best >= 0.5 ? candidates[scores.indexOf(best)] : undefined;
}

/** Neighbouring letters and the word's two ends. A pair has no order, so that swapped letters still match. */
function listPairs(word: string): Set<string> {
  const marked = [...` ${normalize(word)}\n`];
  return new Set(marked.slice(1).map((letter, index) => [marked[index], letter].sort().join("")));
}

/** Edits between two words, with a swap of neighbours counted as one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
  }
  return rows[a.length][b.length];
}
