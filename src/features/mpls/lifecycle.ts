import { stalled } from '../../cim/outcome.ts';
import { allSteps, type Booking, type Path, pathIn, type Step, UNBOOKED, walk } from './booking.ts';
import { LABEL_BYTES } from './path/constraints.ts';
import { mayBypass, type Network } from './path/network.ts';
import { type Decision, requestOf, Routing } from './routing.ts';
import type { MPLSTunnel, TunnelReport } from './schema.ts';

/** All that a decision depends on, besides the tunnel and the network. */
export interface Circumstances {
  reports: TunnelReport[];
  /** The prefixes that it may have, and why not the others. */
  prefixes: string[];
  conflict?: string;
  optimise: boolean;
  /** No packet can still be on a path that is draining. */
  drained: boolean;
}

export function isProgrammed(reports: TunnelReport[]): (step: Step) => boolean {
  return ({ nodeName, label }) =>
    reports.some((report) => report.nodeName === nodeName && report.labels.includes(label));
}

/** The head is told of a path only when every node after it has been seen to have its label. */
function advance(booking: Booking, { reports, drained }: Circumstances): Booking {
  const ready = pathIn(booking, 'Pending')?.steps.every(isProgrammed(reports));
  const next = (path: Path): Path => {
    if (!ready || path.state === 'Draining') return path;
    return path.state === 'Pending' ? { ...path, state: 'Active' } : { ...path, state: 'Draining', bandwidth: 0 };
  };
  return { ...booking, paths: booking.paths.filter(({ state }) => state !== 'Draining' || !drained).map(next) };
}

/** Gives each link a bypass, and replaces one that has broken. */
function protect(path: Path, tunnel: MPLSTunnel, network: Network): Path {
  const { bypasses: old, ...bare } = path;
  if (!tunnel.spec.localProtectionAvailable) return bare;
  if (path.state === 'Draining') return path;
  const request = requestOf(tunnel);
  const isSound = (step: Step): boolean =>
    [network.topology.arcOf(step)].every((arc) => arc?.link.up && mayBypass(arc, request));
  const bypasses = path.steps.flatMap(({ link }, i) => {
    const last = old?.find(({ protects }) => protects === link);
    return (last?.steps.every(isSound) ? last : network.bypass(path.steps, i, request)) ?? [];
  });
  return { ...bare, bypasses };
}

function steer(booking: Booking, { spec }: MPLSTunnel, network: Network): Booking {
  const active = pathIn(booking, 'Active');
  const steering = active !== undefined && Array.isArray(walk(active, network.isUp));
  const mtus = (active ? allSteps(active) : []).map(({ link }) => network.links.get(link)?.mtu || Infinity);
  const mtu = Math.min(spec.mtu ?? Infinity, ...mtus.map((one) => one - LABEL_BYTES));
  return { ...booking, steering, mtu: active && mtu < Infinity ? mtu : undefined };
}

/** A given label stack is a path with no steps. */
function push(booking: Booking, { metadata: { generation = 0 }, spec: { bandwidth } }: MPLSTunnel): Decision {
  return {
    booking: {
      ...booking,
      generation,
      bandwidth,
      lastPathId: 1,
      paths: [{ id: 1, generation, state: 'Active', bandwidth: 0, steps: [] }],
    },
  };
}

/** A displaced tunnel has nothing reserved from this booking on. Its labels stay while it looks for another path. */
function evict(booking: Booking, displacedBy?: string): Booking {
  return displacedBy
    ? { ...booking, displacedBy, paths: booking.paths.map((path) => ({ ...path, bandwidth: 0 })) }
    : booking;
}

function wentDown(old: Booking, { booking, claim }: Decision): boolean {
  return pathIn(old, 'Active') !== undefined && !booking.steering && !pathIn(booking, 'Pending') && !claim;
}

function givenUp({ lastPathId, displacedBy }: Booking, failedGeneration: number): Decision {
  const cause = displacedBy ? `was displaced by ${displacedBy}` : 'went down with a link';
  return {
    booking: { ...UNBOOKED, lastPathId, displacedBy, failedGeneration },
    trouble: stalled('Failed', `It ${cause}, and isPersistent is false. Edit its spec to bring it back.`),
  };
}

/** A tunnel's next booking. Labels that it takes from the network are in that booking. */
export function decide(tunnel: MPLSTunnel, network: Network, now: Circumstances): Decision {
  const { metadata, spec } = tunnel;
  const { name, generation = 0 } = metadata;
  const { failedGeneration, ...old } = tunnel.status?.booking ?? UNBOOKED;
  const nothing = { ...UNBOOKED, lastPathId: old.lastPathId };
  if (spec.requestedState === 'Disabled') return { booking: nothing };
  if (failedGeneration === generation) return givenUp(old, generation);
  const conflict = now.conflict === undefined ? undefined : stalled('InUse', now.conflict);
  if (conflict && old.paths.length === 0) return { booking: nothing, trouble: conflict };

  const start = evict({ ...old, prefixes: now.prefixes, group: spec.group }, network.evictions.get(name));
  const routed = spec.labelStack ? push(start, tunnel) : new Routing(network, tunnel, start).decide(now.optimise);
  const advanced = advance(routed.booking, now);
  const protectedPaths = advanced.paths.map((path) => protect(path, tunnel, network));
  const booking = steer({ ...advanced, paths: protectedPaths }, tunnel, network);
  if (wentDown(old, { ...routed, booking }) && !spec.isPersistent && old.generation === generation)
    return givenUp(booking.paths.length > 0 ? nothing : booking, generation);
  return { ...routed, booking, trouble: conflict ?? routed.trouble };
}
