import { PRIORITIES } from '../link-schema.ts';
import type { Load } from './topology.ts';

/** How much must be freed on one direction of a link. */
export interface Shortfall {
  load: Load;
  bandwidth: number;
}

interface Candidate {
  name: string;
  priority: number;
  bandwidth: number;
}

/** Up to this many, every set of candidates is tried. */
const MOST_TRIED = 10;

function remaining(shortfalls: Shortfall[], taken: Candidate[]): number {
  const left = ({ load, bandwidth }: Shortfall): number =>
    taken.reduce((rest, { name }) => rest - (load.holders.get(name)?.bandwidth ?? 0), bandwidth);
  return shortfalls.reduce((sum, shortfall) => sum + Math.max(0, left(shortfall)), 0);
}

/** The bandwidth taken at each priority from the strongest down, and then the number of tunnels. */
function harmOf(taken: Candidate[]): number[] {
  const at = (priority: number): number =>
    taken.reduce((sum, one) => sum + (one.priority === priority ? one.bandwidth : 0), 0);
  return [...Array.from({ length: PRIORITIES }, (_, priority) => at(priority)), taken.length];
}

function lessHarmful(a: Candidate[], b: Candidate[]): Candidate[] {
  const theirs = harmOf(b);
  return (harmOf(a)
    .map((harm, i) => harm - (theirs[i] ?? 0))
    .find(Boolean) ?? 0) <= 0
    ? a
    : b;
}

/** Takes all, and gives back each that is not needed, from the strongest and largest down. */
function greedily(shortfalls: Shortfall[], candidates: Candidate[]): Candidate[] {
  const left = shortfalls.map((shortfall) => ({ ...shortfall }));
  const shift = ({ name }: Candidate, sign: number): void => {
    for (const one of left) one.bandwidth += sign * (one.load.holders.get(name)?.bandwidth ?? 0);
  };
  const enough = (): boolean => left.every(({ bandwidth }) => bandwidth <= 0);
  for (const candidate of candidates) shift(candidate, -1);
  return candidates.toReversed().filter((candidate) => {
    shift(candidate, 1);
    const needed = !enough();
    if (needed) shift(candidate, -1);
    return needed;
  });
}

/** The tunnels to displace, of those that `mayTake`. No strong one is taken where weaker ones would do. */
export function chooseVictims(shortfalls: Shortfall[], mayTake: (name: string, priority: number) => boolean): string[] {
  const held = new Map(shortfalls.flatMap(({ load }) => [...load.holders]));
  const candidates = [...held]
    .map(([name, hold]) => ({ name, ...hold }))
    .filter(({ name, priority, bandwidth }) => bandwidth > 0 && mayTake(name, priority))
    .sort((a, b) => b.priority - a.priority || a.bandwidth - b.bandwidth || (a.name < b.name ? -1 : 1));
  let best = greedily(shortfalls, candidates);
  for (let set = 0; candidates.length <= MOST_TRIED && set < 2 ** candidates.length; set++) {
    const taken = candidates.filter((_, i) => set & (1 << i));
    if (remaining(shortfalls, taken) === 0) best = lessHarmful(best, taken);
  }
  return best.map(({ name }) => name).sort();
}
