import { expect, test } from 'vitest';
import { becomes, kubectl, lab, ready, saying, secret, sh } from '../e2e/harness.ts';
import { answered, named, resource, udp } from '../e2e/networks.ts';
import { ROUTER, startSpeaker } from '../lab/speaker.ts';
import { CLIENT } from '../lab/topology.ts';
import { enable, NODE } from './pods.ts';

const PSK = 'x'.repeat(16);

/** A strongSwan that is set up by hand. */
const GATEWAY = `
ip address add 10.6.0.1/32 dev lo; ip route add 203.0.113.0/24 via 192.0.2.21
cat >/run/strongswan.conf <<END
charon {
  load = random nonce openssl kdf hmac kernel-libipsec kernel-netlink socket-default vici
}
END
cat >/run/swanctl.conf <<END
connections {
  node {
    proposals = aes256gcm16-prfsha256-ecp256
    local {
      auth = psk
    }
    remote {
      auth = psk
    }
    children {
      net {
        local_ts = 10.6.0.1/32
        remote_ts = 10.5.0.1/32
        esp_proposals = aes256gcm16-ecp256
      }
    }
  }
}
secrets {
  ike {
    secret = ${PSK}
  }
}
END
STRONGSWAN_CONF=/run/strongswan.conf /usr/lib/ipsec/charon >/dev/null 2>&1 </dev/null &
until swanctl --load-all --file /run/swanctl.conf; do sleep 0.2; done`;

export function network() {
  test("the engines' pods keep a BGP session and a tunnel to outside peers, and the agent's translates", async () => {
    const here = (kind, spec) => resource(kind, 'edge', { nodeNames: [NODE], ...spec });
    const identityFilters = [{ matchIdentityType: 'IPV4SubnetAddress', matchIdentityValue: '192.0.2.0/24' }];
    await Promise.all([
      startSpeaker(lab, CLIENT, ROUTER),
      sh('client', GATEWAY),
      sh(NODE, 'ip address add 10.5.0.1/32 dev lo'),
    ]);
    await lab.apply(
      secret('edge', { psk: PSK }),
      resource('BGPRouteMap', 'edge', { direction: 'Input', entries: [{ sequence: 1, action: 'Permit' }] }),
      here('BGPPeer', {
        localAS: 64500,
        peerAS: 64501,
        peerAddress: CLIENT.address,
        announce: ['203.0.113.0/24'],
        routeMaps: ['edge'],
      }),
      here('NATRule', {
        outsideInterface: 'eth0',
        filterList: [{ source: '10.5.0.1' }],
        translationPool: ['203.0.113.1'],
      }),
      resource('IKEProposal', 'edge', { cipherAlgorithm: 'AES256GCM', hashAlgorithm: 'SHA256', groupId: 19 }),
      here('IPsecTunnel', {
        proposals: ['edge'],
        local: { subnets: ['10.5.0.1/32'] },
        peer: { address: CLIENT.address, subnets: ['10.6.0.1/32'], identityFilters },
        preSharedKey: named('edge'),
      }),
    );
    const kinds = { bgp: 'bgppeer/edge', nat: 'natrule/edge', ipsec: 'ipsectunnel/edge' };
    for (const [value, what] of Object.entries(kinds)) await becomes(what, saying(`${value}.enabled`));
    await enable(Object.keys(kinds));
    for (const what of Object.values(kinds)) await ready(what);
    await becomes(kinds.bgp, { nodes: [{ prefixesAccepted: 3, prefixesSent: 1 }] });
    await expect.poll(() => sh(NODE, 'ip route show proto bgp')).toContain('10.66.0.0/16');
    await expect.poll(() => answered(NODE, '10.6.0.1', 1, '-I', '10.5.0.1')).toBe(1);
    await udp('client', [CLIENT.address]);
    const asker = await udp(NODE);
    await expect.poll(() => asker.ask(`10.5.0.1 0 ${CLIENT.address}`)).toBe(`203.0.113.1 ${CLIENT.address}`);
    await kubectl('delete', ...Object.values(kinds));
    await expect
      .poll(() => sh(NODE, 'nft list ruleset; ip route show proto bgp; ip xfrm state; ip xfrm policy'))
      .toBe('');
  });
}
