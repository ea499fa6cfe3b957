import type { Allocation } from '../../metrics/allocation.ts';
import type { Allocations } from '../../metrics/allocations.ts';
import { PRIORITIES } from './link-schema.ts';
import { freeAt } from './path/ledger.ts';
import type { Arc } from './path/topology.ts';

export const BYTES_IN_A_KILOBIT = 125;

/** Each direction of a link is a resource of the node that sends. */
export class LinkStatistics {
  constructor(private readonly allocations: Allocations) {}

  look(arc: Arc): void {
    const { capacity } = arc.link;
    const reserved = this.of(arc);
    reserved.set(BYTES_IN_A_KILOBIT * (capacity - freeAt(arc, PRIORITIES)), BYTES_IN_A_KILOBIT * capacity);
    reserved.track(arc.load.holders.keys());
  }

  displaced(arc: Arc, bandwidth: number): void {
    this.of(arc).fail('ViolateUpperLimit', BYTES_IN_A_KILOBIT * bandwidth);
  }

  forget(link: string): void {
    this.allocations.remove(`link ${link}`);
  }

  private of({ link: { name }, near }: Arc): Allocation {
    return this.allocations.of(
      `link ${name}`,
      { resource: 'link_bandwidth', node: near.nodeName, name },
      'bytes_per_second',
    );
  }
}
