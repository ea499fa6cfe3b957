import { readIfPresent } from '../../host/atomic-file.ts';
import type { IP_STATISTICS } from '../../cim/statistics.ts';

export type Statistic = (typeof IP_STATISTICS)[number];

/** By family, and then by CIM's name. A family that the kernel lacks is absent. */
export type Counts = Partial<Record<'ipv4' | 'ipv6', Partial<Record<Statistic, number>>>>;

/** Each with its metric's name, and the kernel's names for it. */
export const COUNTERS: Record<Statistic, [metric: string, help: string, ...kernel: string[]]> = {
  ReceivedPDUs: ['received_pdus', 'Packets that came in, good or bad.', 'InReceives'],
  ReceivedPDUHeaderErrors: ['received_pdu_header_errors', 'Packets with a bad header, or no hops left.', 'InHdrErrors'],
  ReceivedPDUAddressErrors: [
    'received_pdu_address_errors',
    'Packets for an address that the node cannot take.',
    'InAddrErrors',
  ],
  ReceivedPDUUnknownProtocolErrors: [
    'received_pdu_unknown_protocol_errors',
    'Packets for a protocol that the node lacks.',
    'InUnknownProtos',
  ],
  ReceivedPDUDiscards: ['received_pdu_discards', 'Good packets that were dropped on the way in.', 'InDiscards'],
  ReceivedPDUForwards: ['received_pdu_forwards', 'Packets that were routed on.', 'ForwDatagrams', 'OutForwDatagrams'],
  PDUDelivers: ['pdu_delivers', 'Packets that were handed to a protocol above IP.', 'InDelivers'],
  SentPDUs: [
    'sent_pdus',
    "Packets that the node's own protocols sent. Before Linux 6.6, also those that were routed on.",
    'OutRequests',
  ],
  SentPDUDiscards: ['sent_pdu_discards', 'Good packets that were dropped on the way out.', 'OutDiscards'],
  SentPDUNoRouteErrors: ['sent_pdu_no_route_errors', 'Packets that had no route.', 'OutNoRoutes'],
  ReassemblyRequired: ['reassembly_required', 'Fragments that came in for the node.', 'ReasmReqds'],
  ReassembledPackets: ['reassembled_packets', 'Packets that were put together from fragments.', 'ReasmOKs'],
  ReassemblyFailed: ['reassembly_failed', 'Failures to put a packet together.', 'ReasmFails'],
  Fragmentation: ['fragmentation', 'Packets that were cut into fragments.', 'FragOKs'],
  FragmentationFails: ['fragmentation_fails', 'Packets that were too large, and could not be cut.', 'FragFails'],
  FragmentedPDUsCreates: ['fragmented_pdus_creates', 'Fragments that were made.', 'FragCreates'],
};

function translated(kernel: Map<string, string | undefined>): Counts['ipv4'] {
  const found = Object.entries(COUNTERS).flatMap(([statistic, [, , ...names]]) =>
    names.filter((name) => kernel.has(name)).map((name) => [statistic, Number(kernel.get(name))]),
  );
  return found.length > 0 ? (Object.fromEntries(found) as Counts['ipv4']) : undefined;
}

/** `snmp` has a line of names and a line of values, and `snmp6` a line for each counter. */
export function parseCounts(snmp = '', snmp6 = ''): Counts {
  const [names = [], values = []] = [...snmp.matchAll(/^Ip: (.*)/gm)].map(([, words = '']) => words.split(' '));
  return {
    ipv4: translated(new Map(names.map((name, i) => [name, values[i]]))),
    ipv6: translated(new Map([...snmp6.matchAll(/^Ip6(\w+)\s+(\d+)/gm)].map(([, name = '', value]) => [name, value]))),
  };
}

export async function readCounts(): Promise<Counts> {
  return parseCounts(await readIfPresent('/proc/net/snmp'), await readIfPresent('/proc/net/snmp6'));
}
