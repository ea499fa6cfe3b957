import type { Driver, Host } from '../../agent/driver.ts';
import { briefedPart } from '../../agent/probation/briefed-part.ts';
import { GuardedDriver } from '../../agent/probation/guarded-driver.ts';
import { stalled, waiting } from '../../cim/outcome.ts';
import { parseNetwork } from '../../host/network.ts';
import { peerFault } from './faults.ts';
import { PeerOrder, type PeerReport } from './peer.ts';

export async function open(host: Host): Promise<Driver<PeerOrder, PeerReport>> {
  return GuardedDriver.open<PeerOrder, PeerReport>(host, 'bgp', {
    ...(await briefedPart<PeerOrder, PeerReport>(host, 'bgp')),
    orderSchema: PeerOrder,
    // A route does its harm only once the session is up.
    lingerMs: 60_000,
    refusal(order, others) {
      const { missingMap, peerAddress, localAS } = order;
      if (missingMap)
        return waiting(
          'RouteMapNotFound',
          `BGPRouteMap ${missingMap} does not exist. Create it. Until then the peer stays as it was.`,
        );
      const fault = peerFault(order);
      if (fault) return stalled('InvalidParameter', fault);
      const on = `On node ${host.nodeName}, BGPPeer`;
      const twin = others.find((other) => parseNetwork(other.order.peerAddress) === parseNetwork(peerAddress));
      if (twin) return stalled('InUse', `${on} ${twin.owner.name} is for ${peerAddress} too. Remove one of them.`);
      const rival = others.find((other) => other.order.localAS !== localAS);
      return (
        rival &&
        stalled(
          'InUse',
          `${on} ${rival.owner.name} has localAS ${rival.order.localAS}, and a node has only one. To change it, delete all of the node's peers but one first.`,
        )
      );
    },
  });
}
