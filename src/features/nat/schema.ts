import { choice, count, duration, flag, integer, list, optional, record, type Static } from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { addresses, interfaceName } from '../../cim/network-fields.ts';
import { nodeChoice, nodeStatesWith, ONE_WAY_TO_CHOOSE } from '../../controller/node-choice.ts';

export const MOST_ADDRESSES = 256;

const Filter = record(
  'One kind of connection. What is left out matches anything.',
  {
    action: choice('`Deny` leaves it to later rules. It drops nothing.', ['Permit', 'Deny'], { default: 'Permit' }),
    source: optional(addresses('Where it is from.')),
    destination: optional(addresses('Where it is to.')),
    protocol: optional(choice('Its protocol.', ['TCP', 'UDP', 'SCTP', 'ICMP'])),
    destinationPortStart: optional(integer('Its port, or the first of a range.', 1, 65535)),
    destinationPortEnd: optional(integer('The last of that range.', 1, 65535)),
  },
  {
    rule: "!has(self.destinationPortStart) || (has(self.protocol) && self.protocol != 'ICMP')",
    message: 'needs a protocol of TCP, UDP or SCTP',
    fieldPath: '.destinationPortStart',
  },
  {
    rule: '!has(self.destinationPortEnd) || (has(self.destinationPortStart) && self.destinationPortStart <= self.destinationPortEnd)',
    message: 'needs a destinationPortStart that is no higher',
    fieldPath: '.destinationPortEnd',
  },
);

const settings = {
  outsideInterface: interfaceName('The interface that faces the outside. Everything else is inside.'),
  isInside: flag('Whether the addresses of the inside are hidden from the outside, or the other way round.', {
    default: true,
  }),
  addressExamined: choice(
    'What the filters look at. `Destination` translates the destination, and the other two the source.',
    ['Source', 'Destination', 'BothSourceAndDestination'],
    { default: 'Source' },
  ),
  filterList: list('What to translate. The first entry that matches counts.', Filter, 256, { minItems: 1 }),
  translationPool: list(
    `What to translate it to: up to ${MOST_ADDRESSES} addresses in all.`,
    addresses('Some.'),
    MOST_ADDRESSES,
    {
      minItems: 1,
    },
  ),
  overloadingPermitted: flag('Whether several addresses may be translated to the same one.', { default: false }),
  idleTimeout: optional(
    duration('How long a source that has an address to itself keeps it with no traffic. An hour when left out.'),
  ),
  priority: integer('Rules are tried from the highest down, and then by name.', -1000, 1000, { default: 0 }),
};

export const NatOrder = record('One translation.', settings);
export type NatOrder = Static<typeof NatOrder>;

const reported = { boundAddresses: optional(count('Without overloading: how many of the pool are taken.')) };
export type NatReport = Static<ReturnType<typeof record<typeof reported>>>;

export const NATRule = defineKind({
  kind: 'NATRule',
  plural: 'natrules',
  scope: 'Cluster',
  cimClass: 'CIM_NATListBasedSettings',
  description: 'Translates the addresses of some connections to those of a pool, in nftables.',
  columns: columnsWith(
    { name: 'Interface', jsonPath: '.spec.outsideInterface' },
    { name: 'Examines', jsonPath: '.spec.addressExamined' },
    { name: 'Status', jsonPath: '.status.primaryStatus' },
  ),
  spec: record(
    'The translation, and where.',
    { ...nodeChoice, ...settings },
    ONE_WAY_TO_CHOOSE,
    {
      rule: 'self.isInside || !self.overloadingPermitted',
      message: 'is only for inside rules: remove it, or set isInside',
      fieldPath: '.overloadingPermitted',
    },
    {
      rule: "self.filterList.all(one, has(one.source) == (self.addressExamined != 'Destination') && has(one.destination) == (self.addressExamined != 'Source'))",
      message: 'each entry must have the source, the destination or both, as addressExamined says',
      fieldPath: '.filterList',
    },
    {
      rule: "!has(self.idleTimeout) || (!self.overloadingPermitted && self.addressExamined != 'Destination')",
      message: 'is only for sources that are translated without overloading: remove it',
      fieldPath: '.idleTimeout',
    },
  ),
  status: statusWith({ nodes: optional(nodeStatesWith(reported)) }),
});
export type NATRule = ResourceOf<typeof NATRule>;
