import { type Outcome, waiting, working } from '../../cim/outcome.ts';
import { type Booking, MOST_PATHS, type Path, pathIn } from './booking.ts';
import { admits, type Request } from './path/constraints.ts';
import type { Claim } from './path/ledger.ts';
import type { Network, Route } from './path/network.ts';
import { type Arc, costOf } from './path/topology.ts';
import type { MPLSTunnel } from './schema.ts';

export interface Decision {
  booking: Booking;
  /** Why it does not have what its spec asks for. */
  trouble?: Outcome;
  /** It waits for `victims`, and keeps this room meanwhile. */
  claim?: Claim & { victims: string[] };
}

export function requestOf({ spec }: MPLSTunnel): Request {
  const { ingress, egress = '', hops = [], hopLimit, bandwidth, setupPriority, mtu = 0 } = spec;
  const waypoints = hops.map(({ nodeName, type }) => ({ nodeName, strict: type === 'Strict' }));
  if (hops.at(-1)?.nodeName !== egress) waypoints.push({ nodeName: egress, strict: !spec.isDynamicallyRouted });
  const { includeAnyAffinity: includeAny, includeAllAffinity: includeAll, excludeAllAffinity: excludeAll } = spec;
  return { ingress, waypoints, hopLimit, bandwidth, setupPriority, mtu, includeAny, includeAll, excludeAll };
}

export function mayOptimise({ spec }: MPLSTunnel): boolean {
  return spec.ingressMayReroute && !spec.lockdown && !spec.isPinned;
}

const linksOf = (path: Path): string[] => path.steps.map(({ link }) => link);

/** One look at whether a tunnel should have another path, and which. */
export class Routing {
  private readonly name: string;
  private readonly generation: number;
  private readonly request: Request;
  private readonly edited: boolean;
  /** The path that it has, or is about to have. */
  private readonly current?: Path;

  constructor(
    private readonly network: Network,
    private readonly tunnel: MPLSTunnel,
    private readonly booking: Booking,
  ) {
    this.name = tunnel.metadata.name;
    this.generation = tunnel.metadata.generation ?? 0;
    this.request = requestOf(tunnel);
    this.edited = booking.generation !== this.generation;
    this.current = pathIn(booking, 'Pending') ?? pathIn(booking, 'Active');
  }

  /** @param optimise It is time to look for a cheaper path. */
  decide(optimise: boolean): Decision {
    const { booking, current } = this;
    const settled = booking.paths.length === 1 && current?.state === 'Active' && !this.failed;
    if (!this.mustRoute && !(optimise && settled)) return { booking };
    const route = this.choose(optimise || this.edited);
    if (!route) return this.withoutRoute();
    if (route.fits) return { booking: this.take(route.arcs) };
    const { arcs, victims } = route;
    const claim = { arcs, victims, bandwidth: this.request.bandwidth, priority: this.holdingPriority };
    return { booking, claim, trouble: working('Waiting for weaker tunnels to make room.') };
  }

  private get holdingPriority(): number {
    return this.tunnel.spec.holdingPriority ?? this.tunnel.spec.setupPriority;
  }

  /** A path that is still being programmed also needs its agents. */
  private get failed(): boolean {
    const { current, network } = this;
    const faulty = current?.state === 'Pending' && linksOf(current).some((link) => network.links.get(link)?.fault);
    return faulty || current?.steps.every(network.isUp) === false;
  }

  private get mustRoute(): boolean {
    const { current, network, request, failed } = this;
    if (!current || this.edited || current.bandwidth !== request.bandwidth) return true;
    const { isResilient, isPinned } = this.tunnel.spec;
    if (failed) return (isResilient && !isPinned) || current.state === 'Pending';
    return linksOf(current).some((name) => [network.links.get(name)].some((link) => link && !admits(link, request)));
  }

  private choose(mayImprove: boolean): Route | undefined {
    const { current, network, request, name } = this;
    const stay =
      current && !this.failed
        ? network.find(name, { ...request, only: linksOf(current) }, { programmed: true })
        : undefined;
    const improving = mayImprove && mayOptimise(this.tunnel);
    if (stay?.fits && !improving) return stay;
    const move = network.find(name, { ...request, only: this.pinnedLinks });
    if (!stay?.fits) return move ?? stay;
    return move?.fits && costOf(move.arcs) < costOf(stay.arcs) ? move : stay;
  }

  /** An edit frees a pinned tunnel only if it rules the route out. */
  private get pinnedLinks(): string[] | undefined {
    const { tunnel, booking, current, request } = this;
    const only = tunnel.spec.isPinned ? (booking.pinnedLinks ?? (current && linksOf(current))) : undefined;
    return only && this.edited && !this.network.couldCarry({ ...request, only }) ? undefined : only;
  }

  private take(arcs: Arc[]): Booking {
    const { booking, network, generation, holdingPriority } = this;
    const { bandwidth, ingressMayReroute, isPinned } = this.tunnel.spec;
    const isSame = ({ state, steps }: Path): boolean =>
      state !== 'Draining' &&
      steps.length === arcs.length &&
      steps.every((step, i) => network.topology.arcOf(step) === arcs[i]);
    const same = booking.paths.find(isSame);
    const path: Path = same
      ? { ...same, generation, bandwidth }
      : { id: booking.lastPathId + 1, generation, state: 'Pending', bandwidth, steps: network.label(arcs) };
    const spared = same?.state === 'Active' && same.bandwidth !== bandwidth;
    const others = booking.paths.filter((one) => one !== same && one.state !== 'Pending' && ingressMayReroute);
    return {
      ...booking,
      generation,
      bandwidth,
      holdingPriority,
      lastPathId: Math.max(booking.lastPathId, path.id),
      paths: [...others, path].sort((a, b) => a.id - b.id).slice(-MOST_PATHS),
      pinnedLinks: isPinned ? linksOf(path) : undefined,
      displacedBy: spared || this.edited ? undefined : booking.displacedBy,
    };
  }

  /** An active path goes on carrying what it can, unless it has been displaced. */
  private withoutRoute(): Decision {
    const { booking, network, name, request } = this;
    const { displacedBy } = booking;
    const paths = booking.paths.filter(
      ({ state, bandwidth }) => state !== 'Pending' && !(displacedBy && bandwidth === 0),
    );
    const why = network.explain(name, { ...request, only: this.pinnedLinks });
    const trouble =
      displacedBy && paths.length === 0
        ? waiting('Preempted', `It was displaced by ${displacedBy}. ${why}`)
        : waiting('NoPath', why);
    const { generation } = paths.find(({ state }) => state === 'Active') ?? booking;
    return { booking: { ...booking, generation, paths }, trouble };
  }
}
