import type { Step } from '../booking.ts';
import type { Endpoint } from '../link-schema.ts';

export interface Link {
  name: string;
  endpoints: Endpoint[];
  capacity: number;
  metric: number;
  resourceClass: number;
  mtu: number;
  up: boolean;
  /** Why no new path can be programmed over it, if none can. */
  fault?: string;
}

/** What is reserved on one direction of a link. */
export interface Load {
  link: string;
  byPriority: number[];
  holders: Map<string, { bandwidth: number; priority: number }>;
}

/** One direction of a link. `from` and `to` are the numbers of its nodes. */
export interface Arc {
  link: Link;
  from: number;
  to: number;
  near: Endpoint;
  far: Endpoint;
  load: Load;
}

export const costOf = (arcs: Arc[]): number => arcs.reduce((sum, { link }) => sum + link.metric, 0);

/** The links as a graph. Whatever order they come in, it is the same, and so are the paths through it. */
export class Topology {
  readonly numbers = new Map<string, number>();
  readonly out: Arc[][] = [];
  readonly into: Arc[][] = [];
  private readonly byLink = new Map<string, Arc[]>();

  constructor(links: Iterable<Link>, loadOf: (link: string, toNode: string) => Load) {
    for (const link of [...links].sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const arcs = link.endpoints.map((near, i): Arc => {
        const far = link.endpoints[1 - i] ?? near;
        return {
          link,
          near,
          far,
          from: this.numberOf(near),
          to: this.numberOf(far),
          load: loadOf(link.name, far.nodeName),
        };
      });
      this.byLink.set(link.name, arcs);
      for (const arc of arcs) {
        this.out[arc.from]?.push(arc);
        this.into[arc.to]?.push(arc);
      }
    }
  }

  arcsOf(link: string): Arc[] {
    return this.byLink.get(link) ?? [];
  }

  /** Nothing, if the link is gone or has become another of the same name. */
  arcOf({ link, nodeName, address, outInterface }: Step): Arc | undefined {
    return this.arcsOf(link).find(
      ({ near, far }) => far.nodeName === nodeName && far.address === address && near.interface === outInterface,
    );
  }

  private numberOf({ nodeName }: Endpoint): number {
    if (!this.numbers.has(nodeName)) {
      this.numbers.set(nodeName, this.out.push([]) - 1);
      this.into.push([]);
    }
    return this.numbers.get(nodeName) ?? 0;
  }
}
