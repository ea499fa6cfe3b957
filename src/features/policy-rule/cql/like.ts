/** One character, or with none any. */
export type Pattern = { character?: string; repeats: boolean }[];

/** CQL's basic patterns: `.` is any character, `*` repeats what is before it, and `\` escapes. Returns a fault as text. */
export function patternOf(text: string): Pattern | string {
  const pattern: Pattern = [];
  for (const [piece] of text.matchAll(/\\.|./gsu)) {
    const last = pattern.at(-1);
    if (piece === '*') {
      if (!last || last.repeats) return 'a * must follow what it repeats: write .* for any text';
      last.repeats = true;
    } else if (piece === '%') return String.raw`write .* for any text, or \% for a per cent sign`;
    else if (/^[[\]+?|(){}^\\]$/.test(piece))
      return `a pattern has only . and *: write \\${piece} to match that character`;
    else pattern.push({ character: piece === '.' ? undefined : piece.replace(/^\\/, ''), repeats: false });
  }
  return pattern;
}

/** Whether all of `text` matches. It never backtracks: the time is at most the product of the lengths. */
export function isLike(text: string, pattern: Pattern, spend?: (steps: number) => void): boolean {
  const onward = (places: Set<number>): Set<number> => {
    for (const place of places) if (pattern[place]?.repeats) places.add(place + 1);
    return places;
  };
  let places = onward(new Set([0]));
  for (const character of text) {
    spend?.(places.size);
    const next = new Set<number>();
    for (const place of places) {
      const part = pattern[place];
      if (part && (part.character ?? character) === character) next.add(part.repeats ? place : place + 1);
    }
    if (next.size === 0) return false;
    places = onward(next);
  }
  return places.has(pattern.length);
}
