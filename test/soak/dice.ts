import { sha256 } from '../../src/host/digest.ts';

/** Each part of a soak has dice of its own, so that its choices follow from the seed whatever the others do. */
export function diceFor(seed, part) {
  let throws = 0;
  const below = (limit) => parseInt(sha256(`${seed} ${part} ${throws++}`, 8), 16) % limit;
  return {
    below,
    oneIn: (odds) => below(odds) === 0,
    pick: (items) => items[below(items.length)],
    shuffled: (items) =>
      items
        .map((item) => [below(1e6), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}
