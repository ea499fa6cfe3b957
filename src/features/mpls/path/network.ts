import { type Bypass, MOST_LINKS, type Step } from '../booking.ts';
import { PRIORITIES } from '../link-schema.ts';
import { admits, type Request, whyNotAdmitted } from './constraints.ts';
import { explain } from './explain.ts';
import { freeAt, Ledger } from './ledger.ts';
import { search } from './search.ts';
import { type Arc, type Link, type Load, Topology } from './topology.ts';
import { chooseVictims, type Shortfall } from './victims.ts';

/** A path that a tunnel can have. */
export interface Route {
  arcs: Arc[];
  /** Whether there is room now. If not, there will be once `victims`, and those already told to, have left. */
  fits: boolean;
  victims: string[];
}

/** The links, what is reserved on them, and the search for room. It is pure, and deterministic. */
export class Network {
  readonly ledger = new Ledger();
  /** Tunnels that must give up their bandwidth, each with what displaces it. */
  readonly evictions = new Map<string, string>();
  readonly links = new Map<string, Link>();
  private graph?: Topology;

  get topology(): Topology {
    return (this.graph ??= new Topology(this.links.values(), this.ledger.loadOf));
  }

  setLink(name: string, link?: Link): void {
    if (link) this.links.set(name, link);
    else this.links.delete(name);
    this.graph = undefined;
  }

  readonly isUp = (step: Step): boolean => this.topology.arcOf(step)?.link.up ?? false;

  /**
   * The cheapest path that displaces nobody. Failing that, the cheapest that displaces only the weakest priorities that
   * it must. With `programmed`, the tunnel has its labels on these links already, and needs nothing of their agents.
   */
  find(tunnel: string, request: Request, { programmed = false } = {}): Route | undefined {
    const { bandwidth, setupPriority } = request;
    const pathAt = (level: number): Arc[] | undefined => {
      const found = search(
        this.topology,
        request,
        (arc) =>
          (bandwidth === 0 || freeAt(arc, level) >= bandwidth) &&
          (programmed ? arc.link.up : this.isOpen(arc)) &&
          admits(arc.link, request),
      );
      return typeof found === 'string' ? undefined : found;
    };
    return this.ledger.without(tunnel, () => {
      const free = pathAt(PRIORITIES);
      if (free) return { arcs: free, fits: true, victims: [] };
      const strongest = setupPriority + 1 < PRIORITIES ? pathAt(setupPriority + 1) : undefined;
      for (let level = PRIORITIES - 1; strongest; level--) {
        const arcs = level === setupPriority + 1 ? strongest : pathAt(level);
        if (arcs) return { arcs, fits: false, victims: this.victimsOn(arcs, bandwidth, level) };
      }
      return undefined;
    });
  }

  /** Whether there would be a path if every link were up and empty. */
  couldCarry(request: Request): boolean {
    return Array.isArray(
      search(this.topology, request, ({ link }) => link.capacity >= request.bandwidth && admits(link, request)),
    );
  }

  /** For a request that `find` has no route for. */
  explain(tunnel: string, request: Request): string {
    const { bandwidth, setupPriority } = request;
    const whyNot = (arc: Arc): string | undefined => {
      const free = Math.max(0, freeAt(arc, setupPriority + 1));
      const short = `it has ${free} kbit/s free at priority ${setupPriority}, and bandwidth is ${bandwidth}`;
      const spent = `node ${arc.far.nodeName} has no label left in the chart's mpls.labels`;
      const closed = this.isOpen(arc) ? undefined : (arc.link.fault ?? (arc.link.up ? spent : 'it is down'));
      return whyNotAdmitted(arc.link, request) ?? closed ?? (free < bandwidth ? short : undefined);
    };
    return this.ledger.without(tunnel, () => explain(this.topology, request, whyNot));
  }

  /** Who must leave a direction whose link has shrunk. */
  excessOn(arc: Arc): string[] {
    return freeAt(arc, PRIORITIES) < 0 ? this.victimsOn([arc], 0, 0) : [];
  }

  label(arcs: Arc[]): Step[] {
    return arcs.map((arc) => stepOver(arc, this.ledger.allocate(arc.far.nodeName)));
  }

  /** The cheapest way on from before one step that avoids its link. It reserves nothing. */
  bypass(steps: Step[], index: number, request: Request): Bypass | undefined {
    const [avoided, tail] = [steps[index]?.link, steps.at(-1)?.nodeName ?? ''];
    const ingress = steps[index - 1]?.nodeName ?? request.ingress;
    const course = { ingress, waypoints: [{ nodeName: tail, strict: false }], hopLimit: MOST_LINKS };
    const arcs = search(
      this.topology,
      course,
      (arc) => arc.link.name !== avoided && this.isOpen(arc) && mayBypass(arc, request),
    );
    if (!avoided || typeof arcs === 'string') return undefined;
    const rejoining = (arc: Arc): Step | undefined =>
      steps.slice(index).find(({ nodeName }) => nodeName === arc.far.nodeName);
    const length = arcs.findIndex(rejoining);
    const last = arcs[length];
    const label = last && rejoining(last)?.label;
    return last && { protects: avoided, steps: [...this.label(arcs.slice(0, length)), stepOver(last, label ?? 0)] };
  }

  private isOpen({ link, far }: Arc): boolean {
    return link.up && !link.fault && this.ledger.hasLabel(far.nodeName);
  }

  private victimsOn(arcs: Arc[], bandwidth: number, level: number): string[] {
    const leaving = ({ holders }: Load): number =>
      [...this.evictions.keys()].reduce((sum, name) => sum + (holders.get(name)?.bandwidth ?? 0), 0);
    const shortfalls = arcs
      .map((arc): Shortfall => ({ load: arc.load, bandwidth: bandwidth - freeAt(arc, PRIORITIES) - leaving(arc.load) }))
      .filter((shortfall) => shortfall.bandwidth > 0);
    return chooseVictims(shortfalls, (name, priority) => priority >= level && !this.evictions.has(name));
  }
}

/** A bypass may leave the links that a tunnel prefers, and not enter those that it excludes. */
export function mayBypass({ link }: Arc, request: Request): boolean {
  return admits(link, { ...request, includeAny: 0, includeAll: 0, only: undefined });
}

function stepOver({ link, near, far }: Arc, label: number): Step {
  const { nodeName, address } = far;
  return { link: link.name, outInterface: near.interface, nodeName, inInterface: far.interface, address, label };
}
