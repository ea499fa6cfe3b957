import type { Driver, Host } from '../../agent/driver.ts';
import { briefedPart } from '../../agent/probation/briefed-part.ts';
import { GuardedDriver } from '../../agent/probation/guarded-driver.ts';
import { stalled, waiting } from '../../cim/outcome.ts';
import { familyOf } from '../../host/address-span.ts';
import { holds } from '../../host/network.ts';
import { type Ends, pairsOf } from './engine/guard.ts';
import { TunnelOrder, type TunnelReport, UNKNOWN_ADDRESS } from './tunnel.ts';

const meet = (a: string, b: string): boolean => holds(a, b) || holds(b, a);

const identities = ({ local, peer }: Ends): string => `${local.identity ?? local.address}\n${peer.identity}`;

/** What keeps two tunnels from being on one node. */
function clash(ours: TunnelOrder, theirs: TunnelOrder): string | undefined {
  const [a, b] = [ours.ends, theirs.ends];
  if (!a || !b || theirs.refused) return undefined;
  const shared = pairsOf(a).find(([from, to]) =>
    pairsOf(b).some(([here, there]) => meet(from, here) && meet(to, there)),
  );
  if (shared) return `also protects traffic from ${shared[0]} to ${shared[1]}. Remove that from one of them`;
  if (ours.ike && theirs.ike && a.local.address === b.local.address && a.peer.address === b.peer.address)
    return 'is between the same two addresses. Add the subnets to that one';
  // strongSwan, at either end, would let each new session replace the other's.
  if (a.peer.identity && identities(a) === identities(b))
    return 'is between the same two identities. Give one of them another local.identity';
  const spi = ours.preconfigured?.inbound.find((one) =>
    theirs.preconfigured?.inbound.some((other) => other.spi === one.spi),
  )?.spi;
  return spi ? `also receives with SPI ${spi}. Choose another` : undefined;
}

export async function open(host: Host): Promise<Driver<TunnelOrder, TunnelReport>> {
  return GuardedDriver.open<TunnelOrder, TunnelReport>(host, 'ipsec', {
    ...(await briefedPart<TunnelOrder, TunnelReport>(host, 'ipsec', { outlivesEngine: true })),
    orderSchema: TunnelOrder,
    // Old keys may carry the traffic for 15 s after a change.
    lingerMs: 30_000,
    standIn: ({ ends }, { state, reason, message }, had) =>
      ends && (!had || had.refused)
        ? { ends, refused: true, fault: { state: state === 'Stalled' ? state : 'Waiting', reason, message } }
        : undefined,
    refusal(order, others) {
      const { ends, refused } = order;
      if (refused) return undefined;
      if (!ends || [ends.local.address, ends.peer.address].includes(UNKNOWN_ADDRESS))
        return waiting(
          'NodeNotFound',
          "The other end's address is not known. Run an agent there, or give peer.address.",
        );
      const { local, peer } = ends;
      if (local.address === peer.address || familyOf(local.address) !== familyOf(peer.address))
        return stalled(
          'InvalidParameter',
          `Its ends, ${local.address} and ${peer.address}, must be two addresses of one family.`,
        );
      const lone = [...local.subnets, ...peer.subnets].find((one) => !pairsOf(ends).flat().includes(one));
      if (lone)
        return stalled(
          'InvalidParameter',
          `The other end has no subnet of the family of ${lone}. Add one, or remove that.`,
        );
      for (const other of others) {
        const why = clash(order, other.order);
        if (why) return stalled('InUse', `On node ${host.nodeName}, IPsecTunnel ${other.owner.name} ${why}.`);
      }
      return undefined;
    },
  });
}
