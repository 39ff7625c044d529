/** The known word that was probably meant: one that begins with what was typed, else shares most letter pairs. */
export function suggest(typed: string, known: string[]): string | undefined {
  const word = letters(typed);
  if (word === "") return undefined;
  const begun = known.find((name) => letters(name).startsWith(word));
  if (begun !== undefined) return begun;
  const pairs = pairsOf(word);
  const scores = known.map((name) => {
    const theirs = pairsOf(letters(name));
    return 2 * pairs.intersection(theirs).size / (pairs.size + theirs.size);
  });
  const best = Math.max(...scores);
  return best >= 0.5 ? known[scores.indexOf(best)] : undefined;
}

function letters(word: string): string {
  return word.toLowerCase().replace(/[-_ ]/g, "");
}

/** Neighbouring letters and the word's two ends. A pair has no order, so that swapped letters still match. */
function pairsOf(word: string): Set<string> {
  const marked = [..." " + word + "\n"];
  return new Set(marked.slice(1).map((letter, index) => [marked[index], letter].sort().join("")));
}
