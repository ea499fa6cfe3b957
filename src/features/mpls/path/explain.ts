import type { Course, Waypoint } from './constraints.ts';
import { search } from './search.ts';
import type { Arc, Topology } from './topology.ts';

type WhyNot = (arc: Arc) => string | undefined;

const MOST_NAMED = 10;

function listed(arcs: Arc[], whyNot: WhyNot): string {
  const lines = arcs
    .slice(0, MOST_NAMED)
    .map((arc) => `${arc.link.name} from ${arc.near.nodeName}: ${whyNot(arc)?.replace(/\.$/, '')}.`);
  return [...lines, ...(arcs.length > MOST_NAMED ? [`And ${arcs.length - MOST_NAMED} more.`] : [])].join(' ');
}

/** Why `to` cannot be reached from `from`: the links that were ruled out at the edge of what can. */
function blockage({ numbers, out }: Topology, from: string, to: Waypoint, whyNot: WhyNot): string | undefined {
  const [start, goal] = [numbers.get(from), numbers.get(to.nodeName)];
  if (start === undefined || goal === undefined)
    return `No MPLSLink ends at node ${start === undefined ? from : to.nodeName}. Declare one, or correct the name.`;
  if (to.strict) {
    const direct = (out[start] ?? []).filter((arc) => arc.to === goal);
    if (direct.length === 0)
      return `No MPLSLink joins ${from} to the strict hop ${to.nodeName}. Declare one, or make the hop Loose.`;
    return direct.every(whyNot) ? listed(direct, whyNot) : undefined;
  }
  const reached = new Set([start]);
  for (const node of reached) for (const arc of out[node] ?? []) if (!whyNot(arc)) reached.add(arc.to);
  if (reached.has(goal)) return undefined;
  const edge = [...reached].flatMap((node) => out[node] ?? []).filter((arc) => !reached.has(arc.to));
  return edge.length > 0
    ? listed(edge, whyNot)
    : `No chain of MPLSLinks joins ${from} to ${to.nodeName}. Declare those that are missing.`;
}

/** For a course that has no path. */
export function explain(topology: Topology, course: Course, whyNot: WhyNot): string {
  let from = course.ingress;
  for (const waypoint of course.waypoints) {
    const why = blockage(topology, from, waypoint, whyNot);
    if (why) return `There is no path from ${from} to ${waypoint.nodeName}. ${why}`;
    from = waypoint.nodeName;
  }
  const unlimited = search(topology, { ...course, hopLimit: topology.out.length }, (arc) => !whyNot(arc));
  if (unlimited === 'TooHard')
    return 'The search for a path through these hops was given up. Name more of them, or fewer.';
  if (unlimited === 'None') return 'Every path through the hops in this order passes some node twice. Change the hops.';
  const names = unlimited.map(({ link }) => link.name).join(', ');
  return `There is no path within hopLimit ${course.hopLimit}. The cheapest that meets all else has ${unlimited.length} links: ${names}.`;
}
