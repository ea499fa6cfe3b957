import type { Link } from './topology.ts';

export const LABEL_BYTES = 4;

export interface Waypoint {
  nodeName: string;
  strict: boolean;
}

/** Where a path must go. */
export interface Course {
  ingress: string;
  /** The last is the egress. */
  waypoints: Waypoint[];
  hopLimit: number;
}

export interface Request extends Course {
  bandwidth: number;
  setupPriority: number;
  includeAny: number;
  includeAll: number;
  excludeAll: number;
  mtu: number;
  /** No other link may be used. */
  only?: string[];
}

type Test = [fails: (link: Link, request: Request) => boolean, why: (link: Link, request: Request) => string];

const hex = (mask: number): string => `0x${mask.toString(16)}`;
const shared = ({ resourceClass }: Link, mask: number): number => (resourceClass & mask) >>> 0;
const classOf = ({ resourceClass }: Link): string => `its resourceClass ${hex(resourceClass)}`;

/** The three resource-class tests of RFC 3209, of which a zero mask passes each, and then our own. */
const TESTS: Test[] = [
  [
    (link, { excludeAll }) => shared(link, excludeAll) !== 0,
    (link, { excludeAll }) => `${classOf(link)} meets excludeAllAffinity ${hex(excludeAll)}`,
  ],
  [
    (link, { includeAny }) => includeAny !== 0 && shared(link, includeAny) === 0,
    (link, { includeAny }) => `${classOf(link)} has none of includeAnyAffinity ${hex(includeAny)}`,
  ],
  [
    (link, { includeAll }) => shared(link, includeAll) !== includeAll,
    (link, { includeAll }) => `${classOf(link)} lacks some of includeAllAffinity ${hex(includeAll)}`,
  ],
  [
    (link, { mtu }) => mtu > 0 && link.up && link.mtu < mtu + LABEL_BYTES,
    (link, { mtu }) => `its MTU of ${link.mtu} is too small for mtu ${mtu} and a label`,
  ],
  [(link, { only }) => only?.includes(link.name) === false, () => 'isPinned keeps the tunnel off it'],
];

/** Whether a link is of the kind that a tunnel asks for, whatever its state and its load. */
export function admits(link: Link, request: Request): boolean {
  for (const [fails] of TESTS) if (fails(link, request)) return false;
  return true;
}

export function whyNotAdmitted(link: Link, request: Request): string | undefined {
  return TESTS.find(([fails]) => fails(link, request))?.[1](link, request);
}
