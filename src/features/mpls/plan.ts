import { isDeepStrictEqual } from 'node:util';
import type { Judgement, Plan, Planner, Term } from '../../controller/planner.ts';
import { asStored } from '../../kube/objects.ts';
import { Arbiter } from './arbiter.ts';
import { type Endpoint, type LinkReport, MPLSLink, PRIORITIES } from './link-schema.ts';
import { plan } from './orders.ts';
import { freeAt } from './path/ledger.ts';
import { MPLSTunnel, type TunnelOrder, type TunnelReport } from './schema.ts';
import { judgement } from './status.ts';

const arbiters = new WeakMap<Term, Arbiter>();

/** Links and tunnels share one. */
function arbiterOf(term: Term): Arbiter {
  const known = arbiters.get(term);
  if (known) return known;
  const arbiter = new Arbiter({
    tunnel: (name, afterMs) => term.wake(MPLSTunnel, name, afterMs),
    link: (name, afterMs) => term.wake(MPLSLink, name, afterMs),
    now: () => performance.now(),
  });
  term.watch(MPLSLink, (name, link) => arbiter.seeLink(name, link));
  term.watch(MPLSTunnel, (name, tunnel) => arbiter.seeTunnel(name, tunnel));
  arbiters.set(term, arbiter);
  return arbiter;
}

export const linkPlanner: Planner<MPLSLink, Endpoint, LinkReport> = {
  kind: MPLSLink,
  plan: ({ spec }) => spec.endpoints.map((order) => ({ nodeName: order.nodeName, order })) as Plan<Endpoint>,
  status: () => ({ up: false }),
  open(term) {
    const { network } = arbiterOf(term);
    return {
      status: ({ metadata }, endpoints) => ({
        up: endpoints.length === 2 && endpoints.every(({ up }) => up),
        endpoints: endpoints.length > 0 ? endpoints : undefined,
        directions: network.topology.arcsOf(metadata.name).map((arc) => ({
          from: arc.near.nodeName,
          to: arc.far.nodeName,
          availableBandwidth: Array.from({ length: PRIORITIES }, (_, priority) =>
            Math.max(0, freeAt(arc, priority + 1)),
          ),
        })),
      }),
    };
  },
};

export const tunnelPlanner: Planner<MPLSTunnel, TunnelOrder, TunnelReport> = {
  kind: MPLSTunnel,
  plan,
  // While it is being deleted, it holds what it held.
  status: ({ status }) => ({ established: false, booking: status?.booking }),
  open(term) {
    const arbiter = arbiterOf(term);
    return {
      judge(tunnel, standings): Judgement<MPLSTunnel> | 'Stale' {
        const decision = arbiter.decide(
          tunnel,
          standings.flatMap(({ report }) => report ?? []),
        );
        if (!decision) return 'Stale';
        const judged = judgement(tunnel, decision, standings, arbiter.network.isUp);
        const unchanged = isDeepStrictEqual(asStored(decision.booking), tunnel.status?.booking);
        return { ...judged, interim: unchanged && judged.outcome.state === 'Working' };
      },
    };
  },
};
