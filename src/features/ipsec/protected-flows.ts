import type { NetworkBrief } from '../../agent/probation/briefed-part.ts';
import { engineLayout } from '../../briefs/contract.ts';
import { inSpan, parseSpan } from '../../host/address-span.ts';
import type { Flow } from '../../host/conntrack.ts';
import { peekStored } from '../../host/stored-format.ts';
import { type Ends, pairsOf } from './engine/guard.ts';
import type { TunnelOrder } from './tunnel.ts';

/** A test of whether a connection was opened into one of these tunnels. */
export function intoTunnels(tunnels: Ends[]): (flow: Flow) => boolean {
  const pairs = tunnels.flatMap(pairsOf).map((pair) => pair.map(parseSpan));
  return ({ family, original, reply }) =>
    pairs.some((pair) =>
      [original.source, reply.source].every((address, i) => {
        const span = pair[i];
        return span?.family === family && inSpan(span, address);
      }),
    );
}

export async function tunnelsOn(node: { stateDir: string; runDir: string }): Promise<Ends[]> {
  const briefs = await peekStored<NetworkBrief<TunnelOrder>>(engineLayout(node, 'ipsec').briefs);
  return briefs.flatMap((brief) => brief.order.ends ?? []);
}
