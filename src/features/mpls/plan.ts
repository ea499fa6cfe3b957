import { isDeepStrictEqual } from 'node:util';
import type { Judgement, Plan, Planner, Term } from '../../controller/planner.ts';
import { oncePer } from '../../host/once-per.ts';
import { asStored } from '../../kube/objects.ts';
import { Arbiter } from './arbiter.ts';
import { type Endpoint, type LinkReport, MPLSLink, PRIORITIES } from './link-schema.ts';
import { BYTES_IN_A_KILOBIT, LinkStatistics } from './link-statistics.ts';
import { plan } from './orders.ts';
import { freeAt } from './path/ledger.ts';
import { MPLSTunnel, type TunnelOrder, type TunnelReport } from './schema.ts';
import { judgement } from './status.ts';

/** Links and tunnels share one. */
const arbiterOf = oncePer((term: Term): Arbiter => {
  const statistics = new LinkStatistics(term.allocations);
  const arbiter = new Arbiter({
    tunnel: (name, afterMs) => term.wake(MPLSTunnel, name, afterMs),
    link: (name, afterMs) => term.wake(MPLSLink, name, afterMs),
    now: () => performance.now(),
    displaced: (arc, bandwidth) => statistics.displaced(arc, bandwidth),
  });
  term.watch(MPLSLink, (name, link) => {
    arbiter.seeLink(name, link);
    if (!link) statistics.forget(name);
  });
  term.watch(MPLSTunnel, (name, tunnel) => arbiter.seeTunnel(name, tunnel));
  return arbiter;
});

export const linkPlanner: Planner<MPLSLink, Endpoint, LinkReport> = {
  kind: MPLSLink,
  plan: ({ spec }) => spec.endpoints.map((order) => ({ nodeName: order.nodeName, order })) as Plan<Endpoint>,
  status: () => ({ up: false }),
  open(term) {
    const { network } = arbiterOf(term);
    const statistics = new LinkStatistics(term.allocations);
    return {
      status({ metadata }, endpoints) {
        const arcs = network.topology.arcsOf(metadata.name);
        for (const arc of arcs) statistics.look(arc);
        return {
          up: endpoints.length === 2 && endpoints.every(({ up }) => up),
          endpoints: endpoints.length > 0 ? endpoints : undefined,
          directions: arcs.map((arc) => ({
            from: arc.near.nodeName,
            to: arc.far.nodeName,
            availableBandwidth: Array.from({ length: PRIORITIES }, (_, priority) =>
              Math.max(0, freeAt(arc, priority + 1)),
            ),
          })),
        };
      },
    };
  },
};

export const tunnelPlanner: Planner<MPLSTunnel, TunnelOrder, TunnelReport> = {
  kind: MPLSTunnel,
  plan,
  blame: ({ status }) => (status?.hops ?? []).flatMap(({ link }) => (link ? { kind: MPLSLink.kind, name: link } : [])),
  gauges: [
    {
      name: 'cim_mpls_tunnel_reserved_bytes_per_second',
      help: 'The bandwidth that a tunnel has reserved.',
      sample: ({ status }) => status?.reservedBandwidth && BYTES_IN_A_KILOBIT * status.reservedBandwidth,
    },
  ],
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
