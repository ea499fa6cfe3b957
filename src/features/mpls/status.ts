import { degraded, done, type Outcome, waiting, working } from '../../cim/outcome.ts';
import type { Judgement, Standing } from '../../controller/planner.ts';
import { type Booking, type Path, pathIn, type Step, walk } from './booking.ts';
import { isProgrammed } from './lifecycle.ts';
import type { Decision } from './routing.ts';
import type { MPLSTunnel, TunnelReport } from './schema.ts';

type Status = Partial<NonNullable<MPLSTunnel['status']>>;

function hopsOf({ spec }: MPLSTunnel, { steps, bypasses }: Path, reports: TunnelReport[]): Status['hops'] {
  return [undefined, ...steps].map((arrival, i) => {
    const leaving = steps[i];
    const bypass = bypasses?.find(({ protects }) => protects === leaving?.link);
    return {
      nodeName: arrival?.nodeName ?? spec.ingress,
      tunnelRole: arrival ? (leaving ? 'Transit' : 'Tail') : 'Head',
      inLabel: arrival?.label,
      outLabel: leaving?.label ?? spec.labelStack?.labels[0],
      link: leaving?.link,
      protected: bypasses && leaving && (bypass?.steps.every(isProgrammed(reports)) ?? false),
    };
  });
}

/** Where the packets go now, and what the kernels say of it. */
interface Sight {
  active?: Path;
  way: ReturnType<typeof walk>;
  head?: TunnelReport['head'];
  established: boolean;
}

function sightOf(booking: Booking, reports: TunnelReport[], isUp: (step: Step) => boolean): Sight {
  const active = pathIn(booking, 'Active');
  const way = active ? walk(active, isUp) : [];
  const head = reports.find((report) => report.head)?.head;
  // Until the head has moved, packets still take the path before.
  const used = booking.paths.find(({ id }) => id === head?.pathId);
  const taken = used && walk(used, isUp);
  const established = head?.role !== 'Down' && Array.isArray(taken) && taken.every(isProgrammed(reports));
  return { active, way, head, established };
}

function fieldsOf(tunnel: MPLSTunnel, booking: Booking, reports: TunnelReport[], sight: Sight): Status {
  const { active, way, head, established } = sight;
  const { spec } = tunnel;
  const packetsAt = (node?: string): number | undefined => reports.find(({ nodeName }) => nodeName === node)?.packets;
  const standby = head?.role === 'Standby';
  const bandwidth = spec.labelStack ? spec.bandwidth : (active?.bandwidth ?? 0);
  return {
    established,
    enabledState: spec.requestedState === 'Enabled' && standby ? 'Quiesce' : spec.requestedState,
    hops: active && hopsOf(tunnel, active, reports),
    reservedBandwidth: Math.max(0, ...booking.paths.map((path) => path.bandwidth)),
    activeBandwidth: established && !standby ? bandwidth : 0,
    mtu: head?.mtu,
    localProtectionInUse: active?.bypasses && Array.isArray(way) && way.some((step) => !active.steps.includes(step)),
    packetsSent: packetsAt(spec.ingress),
    packetsReceived: packetsAt(spec.egress),
    booking,
  };
}

function outcomeOf({ spec }: MPLSTunnel, status: Status, booking: Booking, { active, way, head }: Sight): Outcome {
  if (!Array.isArray(way) && !pathIn(booking, 'Pending')) {
    const kept = spec.isPinned ? 'isPinned is true' : 'isResilient is false';
    return waiting('LinkDown', `MPLSLink ${way.stuckAt.link} is down, and ${kept}, so the tunnel waits for it.`);
  }
  if (!status.established || pathIn(booking, 'Pending') || head?.pathId !== active?.id)
    return working('Programming the path.');
  if (status.localProtectionInUse)
    return degraded('LocalProtectionInUse', 'A link is down, and traffic takes its bypass.');
  const exposed = active?.steps.find(({ link }) => active.bypasses?.every(({ protects }) => protects !== link));
  if (exposed)
    return degraded('Unprotected', `The tunnel is up, and there is no bypass round MPLSLink ${exposed.link}.`);
  if (status.hops?.some((hop) => hop.protected === false)) return working('Programming the bypasses.');
  return head?.role === 'Standby' ? done('The tunnel is up, and stands by.', 'Standby') : done('The tunnel is up.');
}

/** Only the nodes of its newest paths count: one that it is leaving may well be lost. */
export function judgement(
  tunnel: MPLSTunnel,
  { booking, trouble }: Decision,
  standings: Standing<TunnelReport>[],
  isUp: (step: Step) => boolean,
): Judgement<MPLSTunnel> {
  const reports = standings.flatMap(({ report }) => report ?? []);
  const sight = sightOf(booking, reports, isUp);
  const status = fieldsOf(tunnel, booking, reports, sight);
  const communication = 'CommunicationOK';
  if (tunnel.spec.requestedState === 'Disabled') {
    const busy = standings.find((standing) => standing.nodeName && standing.communication === communication);
    return {
      status,
      communication,
      outcome: busy ? working('Removing the path.') : done('The tunnel is disabled, as asked.', 'Disabled'),
    };
  }
  const steps = pathIn(booking, 'Pending')?.steps ?? (Array.isArray(sight.way) ? sight.way : []);
  const nodes = [tunnel.spec.ingress, ...steps.map(({ nodeName }) => nodeName)];
  const needed = standings.filter(({ nodeName = '' }) => nodes.includes(nodeName));
  const silent = needed.find((standing) => standing.communication !== communication);
  if (silent && !trouble) return { status, communication: silent.communication, outcome: silent.outcome };
  const own = outcomeOf(tunnel, status, booking, sight);
  const complaint = needed
    .map(({ outcome }) => outcome)
    .find(({ state }) => state === 'Stalled' || state === 'Waiting');
  const answering = own.state === 'Done' && needed.some(({ outcome }) => outcome.state === 'Working');
  return {
    status,
    communication,
    outcome: trouble ?? complaint ?? (answering ? working('Programming the path.') : own),
  };
}
