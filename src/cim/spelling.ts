import { distance } from 'fastest-levenshtein';

const bare = (word: string): string => word.toLowerCase().replace(/[^a-z0-9.]/g, '');

/** The known word that `given` was most likely meant to be, if any is near enough. */
export function nearest(given: string, known: string[]): string | undefined {
  const word = bare(given.slice(0, 200));
  const [best] = known.map((one) => ({ one, far: distance(word, bare(one)) })).sort((a, b) => a.far - b.far);
  if (best && best.far <= Math.max(word.length > 3 ? 2 : 1, word.length / 4)) return best.one;
  const holding = known.filter((one) => word.length > 3 && bare(one).includes(word));
  return holding.length === 1 ? holding[0] : undefined;
}

/** A hint for a word that is not one of `known`. */
export function suggest(given: string, known: string[]): string {
  const guess = nearest(given, known);
  return guess ? `did you mean "${guess}"?` : `use one of: ${known.join(', ')}`;
}
