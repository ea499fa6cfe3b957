import { ROUTERS } from '../topology.ts';

export const ROUTER_PACKAGES = ['iputils-ping', 'tcpdump'];

/** A diamond. Each link has the addresses 203.0.113.2i and 2i + 1. */
const LINKS = [
  { ends: [1, 2], metric: 10, resourceClass: 1 },
  { ends: [2, 4], metric: 10, resourceClass: 1 },
  { ends: [1, 3], metric: 20, resourceClass: 2 },
  { ends: [3, 4], metric: 20, resourceClass: 2 },
].map(({ ends, ...settings }, i) => ({
  ...settings,
  endpoints: ends.map((n, side) => ({
    nodeName: `lsr-${n}`,
    interface: `lsr-${ends[1 - side]}`,
    address: `203.0.113.${2 * i + side}`,
  })),
}));

export function linkGrants(): object[] {
  return LINKS.map((spec) => ({
    apiVersion: 'cim-operator.io/v1alpha1',
    kind: 'MPLSLink',
    metadata: { name: spec.endpoints.map(({ nodeName }) => nodeName).join('-') },
    spec: { ...spec, totalBandwidth: 100000 },
  }));
}

/**
 * Tunnels go one way, so answers come back over the lab's own network: to any link's address, and to lsr-1's own. The
 * other routers' own addresses can be reached only through a tunnel.
 */
function setUp(index: number): string[] {
  const [n, name] = [index + 1, `lsr-${index + 1}`];
  const commands = [`address add 198.51.100.${n}/32 dev lo`, `address add 2001:db8:100::${n}/128 dev lo`];
  const lan = (host: number): string => `2001:db8::${30 + host}`;
  commands.push(`address add ${lan(n)}/64 dev eth0 nodad`);
  if (n > 1)
    commands.push(`route add 198.51.100.1 via ${ROUTERS[0]?.address}`, `route add 2001:db8:100::1 via ${lan(1)}`);
  for (const { endpoints } of LINKS) {
    const own = endpoints.find(({ nodeName }) => nodeName === name);
    if (own) commands.push(`address add ${own.address}/31 dev ${own.interface}`, `link set ${own.interface} up`);
    for (const { nodeName, address } of endpoints.filter((end) => end !== own)) {
      const via = ROUTERS.find((router) => router.name === nodeName)?.address;
      // For a neighbour's address, this counts only while the link is down.
      commands.push(`route add ${own ? `${endpoints[0]?.address}/31` : address} via ${via} metric 100`);
    }
  }
  return commands;
}

const FORWARDING = [
  'net.ipv4.ip_forward=1',
  'net.ipv6.conf.all.forwarding=1',
  'net.ipv4.conf.all.ignore_routes_with_linkdown=1',
  'net.ipv4.icmp_ratelimit=0',
];

/** Shell for a guest whose first host is lsr-1, and whose others are namespaces named after theirs. */
export function routerBoot(): string {
  const inside = (name: string): string => (name === 'lsr-1' ? '' : `ip netns exec ${name} `);
  const place = ({ nodeName, interface: device }: (typeof LINKS)[number]['endpoints'][number]): string =>
    `name ${device} netns ${nodeName === 'lsr-1' ? 1 : nodeName}`;
  return [
    'modprobe -a veth mpls_router mpls_iptunnel mpls_gso sch_ingress cls_flower act_police act_gact',
    ...LINKS.map(({ endpoints }) => `ip link add ${endpoints.map(place).join(' type veth peer ')}`),
    ...ROUTERS.flatMap(({ name }, i) => [
      `${inside(name)}sysctl -q ${FORWARDING.join(' ')}`,
      `${inside(name)}ip -batch - <<END\n${setUp(i).join('\n')}\nEND`,
    ]),
    '',
  ].join('\n');
}
