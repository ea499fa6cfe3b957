import FlatQueue from 'flatqueue';
import type { Course } from './constraints.ts';
import type { Arc, Topology } from './topology.ts';

export type Usable = (arc: Arc) => boolean;

/** A path from the ingress. `leg` is the waypoint that it is making for. */
interface Trail {
  node: number;
  leg: number;
  cost: number;
  length: number;
  arc?: Arc;
  before?: Trail;
}

/** A cheapest path through given nodes that passes none twice is NP-hard, so the search has an end. */
const MOST_TRAILS = 100_000;

/** Dijkstra's algorithm, backwards from a goal that itself costs `onward`. */
function costsTo(into: Arc[][], goal: number, onward: number, usable: Usable): Float64Array {
  const costs = new Float64Array(into.length).fill(Infinity);
  const queue = new FlatQueue<number>();
  queue.push(goal, (costs[goal] = onward));
  while (queue.length > 0) {
    const cost = queue.peekValue() ?? 0;
    const node = queue.pop() ?? 0;
    if (cost !== costs[node]) continue;
    for (const arc of into[node] ?? []) {
      const through = cost + arc.link.metric;
      if (through < (costs[arc.from] ?? 0) && usable(arc)) queue.push(arc.from, (costs[arc.from] = through));
    }
  }
  return costs;
}

/** For each leg, what it costs at least from each node to the egress. */
function lowerBounds({ into }: Topology, goals: number[], may: (arc: Arc, leg: number) => boolean): Float64Array[] {
  const bounds: Float64Array[] = [];
  for (const [leg, goal] of [...goals.entries()].toReversed())
    bounds.unshift(costsTo(into, goal, bounds[0]?.[goal] ?? 0, (arc) => may(arc, leg)));
  return bounds;
}

function passes(trail: Trail | undefined, node: number): boolean {
  return trail !== undefined && (trail.node === node || passes(trail.before, node));
}

function arcsOf({ arc, before }: Trail): Arc[] {
  return arc && before ? [...arcsOf(before), arc] : [];
}

/** The cheapest path that keeps to a course and passes no node twice, by A* over whole trails. */
export function search(topology: Topology, course: Course, usable: Usable): Arc[] | 'None' | 'TooHard' {
  const { waypoints, hopLimit } = course;
  const stops = [course.ingress, ...waypoints.map(({ nodeName }) => nodeName)].map(
    (name) => topology.numbers.get(name) ?? -1,
  );
  const [start = -1, ...goals] = stops;
  if (stops.includes(-1) || new Set(stops).size < stops.length) return 'None';
  const may = (arc: Arc, leg: number): boolean =>
    (arc.to === goals[leg] || (!waypoints[leg]?.strict && !stops.includes(arc.to))) && usable(arc);
  const bounds = lowerBounds(topology, goals, may);
  // With one leg, a trail that reaches a node later and by no fewer links can lead to nothing better.
  const shortest = goals.length === 1 ? new Map<number, number>() : undefined;
  const queue = new FlatQueue<Trail>();
  const extend = (before: Trail, arc: Arc): void => {
    const [cost, length] = [before.cost + arc.link.metric, before.length + 1];
    const estimate = cost + (bounds[before.leg]?.[arc.to] ?? Infinity);
    if (estimate === Infinity || !may(arc, before.leg) || passes(before, arc.to)) return;
    const leg = before.leg + Number(arc.to === goals[before.leg]);
    // Of equal estimates the longest goes first, or a grid's equal paths would all be walked side by side.
    queue.push({ node: arc.to, leg, cost, length, arc, before }, estimate - length / 1024);
  };
  queue.push({ node: start, leg: 0, cost: 0, length: 0 }, 0);
  for (let tried = 0, trail = queue.pop(); trail; trail = queue.pop()) {
    if (trail.leg === goals.length) return arcsOf(trail);
    if (++tried > MOST_TRAILS) return 'TooHard';
    if (trail.length >= (shortest?.get(trail.node) ?? hopLimit)) continue;
    shortest?.set(trail.node, trail.length);
    for (const arc of topology.out[trail.node] ?? []) extend(trail, arc);
  }
  return 'None';
}
