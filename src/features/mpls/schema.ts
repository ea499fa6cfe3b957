import {
  choice,
  count,
  fixed,
  flag,
  immutable,
  integer,
  list,
  objectName,
  onlyIf,
  optional,
  record,
  type Rule,
  rules,
  type Static,
  text,
} from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { address, interfaceName, UINT32 } from '../../cim/network-fields.ts';
import { Booking, MOST_LINKS, MOST_PREFIXES } from './booking.ts';
import { label, PRIORITIES } from './link-schema.ts';

const MOST_LABELS = 8;
const SETUP_PRIORITY = PRIORITIES - 1;
const REOPTIMIZATION_SECONDS = 3600;
const NETWORK = '^[0-9A-Fa-f:.]+/[0-9]+$';

const NextHop = record('Where packets go, and under which labels.', {
  interface: interfaceName('The interface that they leave by.'),
  address: address("The neighbour's address."),
  labels: list('The labels, outermost first.', label('A label.'), MOST_LABELS, {
    minItems: 1,
    ...rules({
      rule: 'self.all(one, one != 3)',
      message: 'must not have label 3, which stands for no label: leave it out',
    }),
  }),
});
export type NextHop = Static<typeof NextHop>;

const Head = record('What the head does.', {
  pathId: count('The path.'),
  prefixes: list('What to steer into it.', text('A network.', 49, { pattern: NETWORK }), MOST_PREFIXES),
  via: NextHop,
  bypass: optional(NextHop),
  steering: flag('Whether the rest of the path is whole.'),
  mtu: optional(count('The largest IP packet.')),
  bandwidth: count('In kbit/s.'),
  police: flag('Whether to drop what is over that.'),
  priority: count('Within its group.'),
});
export type Head = Static<typeof Head>;

export const TunnelOrder = record("One node's part in a tunnel.", {
  labels: list(
    'The labels that it switches.',
    record('A label. With no `via`, it is popped.', {
      label: label('The label.'),
      via: optional(NextHop),
      bypass: optional(NextHop),
    }),
    1024,
  ),
  arrivals: list(
    'Where the tail counts packets.',
    record('One way in.', { interface: interfaceName('The interface.'), label: label('The label.') }),
    1024,
  ),
  head: optional(Head),
});
export type TunnelOrder = Static<typeof TunnelOrder>;

/** What a node has read back from its kernel. */
export interface TunnelReport {
  nodeName: string;
  labels: number[];
  head?: { pathId: number; role: 'Active' | 'Standby' | 'Down'; mtu?: number };
  packets?: number;
}

const mask = (description: string): ReturnType<typeof integer> => integer(description, 0, UINT32, { default: 0 });

const needs = (field: string, unset: string, condition: string, what: string): Rule =>
  onlyIf(field, `(${condition})`, `has no effect ${what}`, unset);

/** What only a computed path has, each with the test that it was left alone. */
const COMPUTED = {
  hops: '!has(self.hops)',
  hopLimit: `self.hopLimit == ${MOST_LINKS}`,
  includeAnyAffinity: 'self.includeAnyAffinity == 0',
  includeAllAffinity: 'self.includeAllAffinity == 0',
  excludeAllAffinity: 'self.excludeAllAffinity == 0',
  localProtectionAvailable: '!self.localProtectionAvailable',
  isAdaptive: '!self.isAdaptive',
  setupPriority: `self.setupPriority == ${SETUP_PRIORITY}`,
  holdingPriority: '!has(self.holdingPriority)',
  isResilient: 'self.isResilient',
  isPinned: '!self.isPinned',
  ingressMayReroute: 'self.ingressMayReroute',
  lockdown: '!self.lockdown',
  reoptimizationFreq: `self.reoptimizationFreq == ${REOPTIMIZATION_SECONDS}`,
};

const Hop = record('A node of the path.', {
  nodeName: text('Its name.', 253),
  tunnelRole: choice('Its part.', ['Head', 'Transit', 'Tail']),
  inLabel: optional(label('The label that packets come with.')),
  outLabel: optional(label('The outermost label that they leave with.')),
  link: optional(text('The MPLSLink that they leave by.', 253)),
  protected: optional(flag('With local protection, whether a bypass round that link is programmed.')),
});

export const MPLSTunnel = defineKind({
  kind: 'MPLSTunnel',
  plural: 'mplstunnels',
  scope: 'Cluster',
  cimClass: 'CIM_MPLSTunnel',
  description: 'A one-way label-switched path with reserved bandwidth, and the prefixes that are steered into it.',
  columns: columnsWith(
    { name: 'Ingress', jsonPath: '.spec.ingress' },
    { name: 'Egress', jsonPath: '.spec.egress' },
    { name: 'Established', jsonPath: '.status.established' },
    { name: 'Reserved', jsonPath: '.status.reservedBandwidth', type: 'integer' },
    { name: 'Active', jsonPath: '.status.activeBandwidth', type: 'integer' },
  ),
  spec: record(
    'The tunnel.',
    {
      ingress: objectName('The node at its head.', immutable),
      egress: optional(objectName('The node at its tail, which routes the packets on.')),
      labelStack: optional({
        ...NextHop,
        description:
          'In place of `egress`: labels to push into a network that is not managed here. Nothing is reserved.',
      }),
      prefixes: list(
        'The IPv4 and IPv6 destinations that the head sends into it.',
        text(
          'A network.',
          49,
          rules({ rule: 'isCIDR(self)', message: 'must be a network, such as 198.51.100.0/24 or 2001:db8::/48' }),
        ),
        MOST_PREFIXES,
        { default: [] },
      ),
      requestedState: choice('A disabled tunnel holds nothing.', ['Enabled', 'Disabled'], { default: 'Enabled' }),
      tunnelSignalingProtocol: choice('Only `None` is supported.', ['None', 'RSVP', 'CRLDP'], {
        default: 'None',
        ...rules({
          rule: "self == 'None'",
          message:
            'RSVP and CR-LDP signalling are not supported: remove this, and the controller programs each node itself',
        }),
      }),
      bandwidth: integer('What to reserve, in kbit/s.', 0, UINT32, { default: 0 }),
      police: flag('Drop at the head what is over `bandwidth`.', { default: false }),
      mtu: optional(
        integer(
          'The largest IP packet. Links that are too small for it are avoided. When left out, what the path allows.',
          576,
          65535,
        ),
      ),
      setupPriority: integer('It may displace tunnels whose `holdingPriority` is a larger number.', 0, PRIORITIES - 1, {
        default: SETUP_PRIORITY,
      }),
      holdingPriority: optional(
        integer('How firmly it holds its bandwidth; `setupPriority` when left out.', 0, PRIORITIES - 1),
      ),
      includeAnyAffinity: mask("A link's `resourceClass` must have one of these bits, unless there are none."),
      includeAllAffinity: mask('It must have all of these.'),
      excludeAllAffinity: mask('It must have none of these.'),
      hopLimit: integer('The most links that the path may have.', 1, MOST_LINKS, { default: MOST_LINKS }),
      hops: optional(
        list(
          'Nodes to pass, in order. The last may be the egress.',
          record('A node to pass.', {
            nodeName: objectName('Its name.'),
            type: choice('A strict hop comes straight after the one before.', ['Strict', 'Loose'], {
              default: 'Strict',
            }),
          }),
          MOST_LINKS,
        ),
      ),
      isDynamicallyRouted: flag('When false, `hops` is the whole path.', { default: true }),
      isResilient: flag('Move to another path when a link fails.', { default: true }),
      isPersistent: flag('Come back by itself after it has been down. When false, only an edit brings it back.', {
        default: true,
      }),
      isAdaptive: flag('Move as soon as there is a cheaper path, and not only every `reoptimizationFreq`.', {
        default: false,
      }),
      isPinned: flag('Keep to the first route, through failures too, until an edit rules it out.', { default: false }),
      ingressMayReroute: flag(
        'Make a new path before breaking the old. When false it breaks first, and never moves for a cheaper path.',
        { default: true },
      ),
      lockdown: flag('Never move for a cheaper path.', { default: false }),
      reoptimizationFreq: integer('Seconds between looks for a cheaper path; 0 for never.', 0, 604800, {
        default: REOPTIMIZATION_SECONDS,
      }),
      localProtectionAvailable: flag('Program a bypass round each link, which its node takes by itself.', {
        default: false,
      }),
      group: optional(objectName('Tunnels of one group and one ingress may have the same prefixes.')),
      tunnelInstancePriority: integer(
        'In a group, the highest that are up share the traffic in proportion to `bandwidth`, and the rest stand by.',
        0,
        UINT32,
        { default: 0 },
      ),
    },
    { rule: 'has(self.egress) != has(self.labelStack)', message: 'needs one of egress and labelStack, and not both' },
    fixed('egress', immutable.message),
    {
      rule: '!has(self.egress) || self.egress != self.ingress',
      message: 'must be another node than the ingress',
      fieldPath: '.egress',
    },
    {
      rule: '!has(self.holdingPriority) || self.setupPriority >= self.holdingPriority',
      message:
        'must not be stronger (a smaller number) than holdingPriority, or two tunnels could displace each other for ever',
      fieldPath: '.setupPriority',
    },
    {
      rule: "self.isDynamicallyRouted || (has(self.hops) && self.hops.all(hop, hop.type == 'Strict'))",
      message: 'false needs hops that are all Strict',
      fieldPath: '.isDynamicallyRouted',
    },
    {
      rule: '!has(self.hops) || self.hops.all(hop, hop.nodeName != self.ingress)',
      message: 'must not list the ingress: start with the node after it',
      fieldPath: '.hops',
    },
    needs('police', '!self.police', 'self.bandwidth > 0', 'without a bandwidth: set one'),
    needs(
      'tunnelInstancePriority',
      'self.tunnelInstancePriority == 0',
      'has(self.group)',
      'outside a group: set group',
    ),
    needs(
      'isAdaptive',
      '!self.isAdaptive',
      'self.ingressMayReroute && !self.lockdown && !self.isPinned',
      'with lockdown, isPinned or ingressMayReroute: false',
    ),
    ...Object.entries(COMPUTED).map(([field, unset]) =>
      needs(field, unset, 'has(self.egress)', 'with labelStack: remove it'),
    ),
  ),
  status: statusWith({
    established: optional(flag('Whether every node has its part in its kernel, and every link on the way is up.')),
    enabledState: optional(choice('`Quiesce` is a standby in its group.', ['Enabled', 'Disabled', 'Quiesce'])),
    hops: optional(list('The active path.', Hop, MOST_LINKS + 1)),
    reservedBandwidth: optional(count('What it has reserved, in kbit/s.')),
    activeBandwidth: optional(count('The same while traffic is steered into it, and otherwise 0.')),
    mtu: optional(count('The largest IP packet that the head lets in.')),
    localProtectionInUse: optional(flag('Whether traffic is on a bypass.')),
    packetsSent: optional(
      count('Counted at the head. It is brought up to date when it doubles, or else every 5 minutes.'),
    ),
    packetsReceived: optional(count('The same at the tail.')),
    booking: optional(Booking),
  }),
});
export type MPLSTunnel = ResourceOf<typeof MPLSTunnel>;
