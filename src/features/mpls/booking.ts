import { choice, count, flag, list, optional, record, type Static, text } from '../../cim/fields.ts';
import { label } from './link-schema.ts';

export const MOST_LINKS = 32;
export const MOST_PREFIXES = 256;
export const MOST_PATHS = 4;

const Step = record('One link, and the node that it leads to.', {
  link: text('The MPLSLink.', 253),
  outInterface: text('Its interface on the node before.', 15),
  nodeName: text('The node.', 253),
  inInterface: text('Its interface there.', 15),
  address: text('Its address there.', 45),
  label: label('The label that the node expects.'),
});
export type Step = Static<typeof Step>;

const steps = list('The links in order.', Step, MOST_LINKS);

const Bypass = record(
  'A way round one link. It ends at a later node of the path, with the label that the path has there.',
  {
    protects: text('The MPLSLink.', 253),
    steps,
  },
);
export type Bypass = Static<typeof Bypass>;

const Path = record('One label-switched path.', {
  id: count("Counts the tunnel's paths."),
  generation: count('The generation of the spec that it meets.'),
  state: choice('Being programmed, in use, or kept until the last packet has left it.', [
    'Pending',
    'Active',
    'Draining',
  ]),
  bandwidth: count('What it has reserved, in kbit/s.'),
  steps,
  bypasses: optional(list('For local protection.', Bypass, MOST_LINKS)),
});
export type Path = Static<typeof Path>;

export const Booking = record(
  "The controller's record of what the tunnel holds. Nodes are programmed from it, and a new leader starts from it.",
  {
    generation: count('The generation of the spec that the newest path meets.'),
    lastPathId: count('The id of the newest path that it has had.'),
    holdingPriority: count('The priority at which it holds its bandwidth.'),
    bandwidth: optional(count('What it was last admitted with, in kbit/s.')),
    group: optional(text('The group that it has claimed its prefixes in.', 253)),
    prefixes: list('The prefixes that it has claimed.', text('A network.', 49), MOST_PREFIXES),
    paths: list('One path, or more while it moves.', Path, MOST_PATHS),
    steering: flag('Whether packets can get through the active path, so that the head should send them.'),
    mtu: optional(count('The largest IP packet that fits the active path.')),
    pinnedLinks: optional(list('The route that a pinned tunnel keeps to.', text('An MPLSLink.', 253), MOST_LINKS)),
    displacedBy: optional(text('What last took its bandwidth.', 300)),
    failedGeneration: optional(count('For a tunnel that is not persistent, the generation at which it went down.')),
  },
);
export type Booking = Static<typeof Booking>;

export const UNBOOKED: Booking = {
  generation: 0,
  lastPathId: 0,
  holdingPriority: 7,
  prefixes: [],
  paths: [],
  steering: false,
};

export function pathIn({ paths }: Booking, state: Path['state']): Path | undefined {
  return paths.find((path) => path.state === state);
}

/** The steps of a path and of its bypasses. */
export function allSteps({ steps: own, bypasses = [] }: Path): Step[] {
  return [...own, ...bypasses.flatMap((bypass) => bypass.steps)];
}

/** The steps that a packet takes now, or else the one that it cannot. */
export function walk({ steps: own, bypasses }: Path, isUp: (step: Step) => boolean): Step[] | { stuckAt: Step } {
  const taken: Step[] = [];
  for (let i = 0, step = own[0]; step; step = own[++i]) {
    const { link } = step;
    const way = isUp(step) ? [step] : bypasses?.find(({ protects }) => protects === link)?.steps;
    if (!way?.every(isUp)) return { stuckAt: step };
    taken.push(...way);
    i = own.findIndex(({ nodeName }) => nodeName === way.at(-1)?.nodeName);
  }
  return taken;
}
