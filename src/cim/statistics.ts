import { choice, list, operationId, anotherId, record, type Static } from './fields.ts';

/** CIM_IPEndpointStatistics: the counters that Linux keeps. It has none for RouteEntriesDiscards. */
export const IP_STATISTICS = [
  'ReceivedPDUs',
  'ReceivedPDUHeaderErrors',
  'ReceivedPDUAddressErrors',
  'ReceivedPDUUnknownProtocolErrors',
  'ReceivedPDUDiscards',
  'ReceivedPDUForwards',
  'PDUDelivers',
  'SentPDUs',
  'SentPDUDiscards',
  'SentPDUNoRouteErrors',
  'ReassemblyRequired',
  'ReassembledPackets',
  'ReassemblyFailed',
  'Fragmentation',
  'FragmentationFails',
  'FragmentedPDUsCreates',
] as const;

/** CIM_SWRAllocationStatistics. A level or a limit is a fact, and cannot be reset. */
export const ALLOCATION_STATISTICS = [
  'AllocationHighWaterMark',
  'AverageItemResidenceTime',
  'DroppedAllocationQuantity',
  'ErrorCount',
  'FirstError',
  'LastError',
] as const;

export const NodeOperation = record(
  'Something to do once.',
  {
    id: operationId('node'),
    type: choice('What to do.', ['ResetSelectedStats']),
    selectedStatistics: list(
      "The node's statistics to count afresh. Their start time moves to now.",
      choice('One statistic, or all of them.', ['All', 'ALL', ...IP_STATISTICS, ...ALLOCATION_STATISTICS]),
      32,
      { minItems: 1 },
    ),
  },
  anotherId,
);
export type NodeOperation = Static<typeof NodeOperation>;

export function selectedBy({ selectedStatistics }: NodeOperation): (name: string) => boolean {
  return (name) => selectedStatistics.some((one) => one === name || one.toUpperCase() === 'ALL');
}
