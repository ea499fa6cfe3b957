import { type Outcome, working } from '../../cim/outcome.ts';
import type { Placement, Plan } from '../../controller/planner.ts';
import { type Booking, type Path, pathIn, type Step, UNBOOKED } from './booking.ts';
import type { Head, MPLSTunnel, NextHop, TunnelOrder } from './schema.ts';

const onto = (step?: Step): NextHop | undefined =>
  step && { interface: step.outInterface, address: step.address, labels: [step.label] };

function waysOn({ steps, bypasses }: Path, index: number): { via?: NextHop; bypass?: NextHop } {
  const bypass = bypasses?.find(({ protects }) => protects === steps[index]?.link);
  return { via: onto(steps[index]), bypass: onto(bypass?.steps[0]) };
}

function headOf({ spec }: MPLSTunnel, booking: Booking): Head | undefined {
  const active = pathIn(booking, 'Active');
  const { via = spec.labelStack, bypass } = active ? waysOn(active, 0) : {};
  if (!active || !via) return undefined;
  const { prefixes, steering, mtu } = booking;
  // An edit that has not been admitted changes neither its share nor its limit.
  const { bandwidth = 0 } = booking;
  return {
    pathId: active.id,
    prefixes,
    via,
    bypass,
    steering,
    mtu,
    bandwidth,
    police: spec.police,
    priority: spec.tunnelInstancePriority,
  };
}

/** Each node's part, from the stored booking alone: nothing is programmed that a new leader would not know of. */
export function plan(tunnel: MPLSTunnel): Plan<TunnelOrder> {
  const booking = tunnel.status?.booking ?? UNBOOKED;
  const orders = new Map<string, TunnelOrder>();
  const at = (nodeName: string): TunnelOrder => {
    const order = orders.get(nodeName) ?? { labels: [], arrivals: [] };
    orders.set(nodeName, order);
    return order;
  };
  for (const path of booking.paths) {
    path.steps.forEach(({ nodeName, label }, i) => at(nodeName).labels.push({ label, ...waysOn(path, i + 1) }));
    const ways = [path.steps, ...(path.bypasses ?? []).map(({ steps }) => steps)];
    for (const steps of ways.slice(1))
      steps
        .slice(0, -1)
        .forEach(({ nodeName, label }, i) => at(nodeName).labels.push({ label, via: onto(steps[i + 1]) }));
    const arriving = ways.flatMap((steps) => steps.slice(-1)).filter(({ nodeName }) => nodeName === tunnel.spec.egress);
    for (const { nodeName, inInterface, label } of new Map(arriving.map((step) => [step.inInterface, step])).values())
      at(nodeName).arrivals.push({ interface: inInterface, label });
  }
  const head = headOf(tunnel, booking);
  if (head) at(tunnel.spec.ingress).head = head;
  const [first, ...others] = [...orders].map(([nodeName, order]): Placement<TunnelOrder> => ({ nodeName, order }));
  return first ? [first, ...others] : UNPLACED;
}

const UNPLACED: Outcome = working('Looking for a path.');
