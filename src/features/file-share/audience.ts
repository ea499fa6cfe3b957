import { networkInterfaces } from 'node:os';
import { type Outcome, waiting, working } from '../../cim/outcome.ts';
import type { HostNames } from '../../host/host-names.ts';
import { type AccessTable, accessTable } from './access.ts';
import { type Network, parseNetwork } from '../../host/network.ts';
import type { ShareOrder } from './schema.ts';

/** Who may use a share, and at which of the node's addresses, best first. */
export interface Audience {
  table: AccessTable;
  addresses: string[];
}

export type Interfaces = Map<string, { address: string; network: Network }[]>;

/** The interfaces that are up and have an address that a client could use. */
function readInterfaces(): Interfaces {
  const usable = Object.entries(networkInterfaces()).map(([name, addresses = []]) => {
    const routable = addresses.filter(({ internal, address }) => !internal && !address.startsWith('fe80:'));
    return [
      name,
      routable.map(({ address, cidr }) => ({ address, network: parseNetwork(cidr ?? address) ?? '' })),
    ] as const;
  });
  return new Map(usable.filter(([, addresses]) => addresses.length > 0));
}

/** Resolves the host names and interfaces in an order, so that an engine is only ever given networks. */
export async function audienceOf(
  order: ShareOrder,
  nodeAddress: string,
  names: HostNames,
): Promise<Audience | Outcome> {
  const hosts = await resolveHosts(order, names);
  if (!(hosts instanceof Map)) return hosts;
  const ports = order.accessPoints === 'All' ? ['+*'] : (order.accessPointPorts ?? []);
  const interfaces: Interfaces = ports.length > 0 ? readInterfaces() : new Map();
  const missing = ports.find((port) => port.startsWith('+') && port !== '+*' && !interfaces.has(port.slice(1)));
  if (missing) {
    const known = [...interfaces.keys()].slice(0, 20).join(', ');
    return waiting(
      'InvalidParameter',
      `accessPointPorts names ${missing.slice(1)}, which is not an interface that is up with an address. The node has: ${known}.`,
    );
  }
  const table = accessTable(order, {
    host: (name) => hosts.get(name) ?? [],
    accessPoint: (name) => interfaces.get(name)?.map(({ network }) => network) ?? [],
  });
  if (order.accessPoints === 'ServiceDefault') return { table, addresses: [nodeAddress] };
  const open = (name: string): boolean =>
    !ports.includes('-*') && !ports.includes(`-${name}`) && (ports.includes('+*') || ports.includes(`+${name}`));
  const addresses = [...interfaces].flatMap(([name, all]) => (open(name) ? all.map(({ address }) => address) : []));
  return {
    table,
    addresses: addresses.sort((a, b) => Number(b === nodeAddress) - Number(a === nodeAddress)).slice(0, 64),
  };
}

async function resolveHosts(order: ShareOrder, names: HostNames): Promise<Map<string, Network[]> | Outcome> {
  const mentioned = new Set([
    ...(order.clients ?? []),
    ...(order.clientAccess ?? []).map(({ client }) => client),
    ...(order.rootAccessHosts ?? []).map((entry) => entry.slice(1)),
  ]);
  mentioned.delete('*');
  const answers = await Promise.all(
    [...mentioned].map(async (host) => [host, parseNetwork(host) ? [host] : await names.addressesOf(host)] as const),
  );
  const hosts = new Map<string, Network[]>();
  for (const [host, addresses] of answers) {
    if (!addresses) return working(`Looking up host ${host}.`);
    if (addresses.length === 0) {
      return waiting(
        'InvalidParameter',
        `The node cannot resolve host ${host}, so no change is applied. Correct the name, or give an address.`,
      );
    }
    hosts.set(
      host,
      addresses.flatMap((address) => parseNetwork(address) ?? []),
    );
  }
  return hosts;
}
