import {
  count,
  flag,
  immutable,
  integer,
  list,
  objectName,
  optional,
  record,
  rules,
  type Static,
  text,
} from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { address, interfaceName, UINT32 } from '../../cim/network-fields.ts';
import type { TInteger } from 'typebox';

const HIGHEST_LABEL = 2 ** 20 - 1;
export const PRIORITIES = 8;

export const label = (description: string): TInteger => integer(description, 0, HIGHEST_LABEL);

const Endpoint = record('One end.', {
  nodeName: objectName('Its node.'),
  interface: interfaceName('The interface that faces the other end.'),
  address: address('The address on it that the other end sends to.'),
});
export type Endpoint = Static<typeof Endpoint>;

export const LinkOrder = Endpoint;

export const LinkReport = record('What the node at one end sees.', {
  nodeName: text('The node.', 253),
  up: flag('Whether the interface is up, has a carrier and takes labelled packets.'),
  mtu: optional(count("The interface's MTU.")),
  firstLabel: optional(label("The start of the node's label range.")),
  lastLabel: optional(label('Its end.')),
});
export type LinkReport = Static<typeof LinkReport>;

export const MPLSLink = defineKind({
  kind: 'MPLSLink',
  plural: 'mplslinks',
  scope: 'Cluster',
  cimClass: 'CIM_MPLSProtocolEndpoint',
  description: 'A direct link between two nodes that tunnels may use. Both interfaces then take labelled packets.',
  columns: columnsWith(
    { name: 'Bandwidth', jsonPath: '.spec.totalBandwidth', type: 'integer' },
    { name: 'Free', jsonPath: '.status.directions[0].availableBandwidth[7]', type: 'integer' },
    { name: 'Free-Back', jsonPath: '.status.directions[1].availableBandwidth[7]', type: 'integer' },
    { name: 'Metric', jsonPath: '.spec.metric', type: 'integer' },
  ),
  spec: record('The link.', {
    endpoints: list('Its two ends.', Endpoint, 2, {
      minItems: 2,
      ...rules(
        immutable,
        { rule: 'self[0].nodeName != self[1].nodeName', message: 'must be on two different nodes' },
        {
          rule: "self[0].address.contains(':') == self[1].address.contains(':')",
          message: 'must both have IPv4 addresses, or both IPv6',
        },
      ),
    }),
    totalBandwidth: integer(
      'What tunnels may reserve each way, in kbit/s. Lowering it displaces the weakest.',
      0,
      UINT32,
    ),
    metric: integer('Its cost in a path.', 1, 2 ** 24 - 1, { default: 10 }),
    resourceClass: integer("The 32 bits that tunnels' affinities test.", 0, UINT32, { default: 0 }),
  }),
  status: statusWith({
    up: optional(flag('Whether it is up at both ends.')),
    endpoints: optional(list('Each end, as its node last saw it.', LinkReport, 2)),
    directions: optional(
      list(
        'What is free each way.',
        record('One direction.', {
          from: text('The node that sends.', 253),
          to: text('The node that receives.', 253),
          availableBandwidth: list(
            'What a tunnel of each setup priority, 0 to 7, could reserve.',
            count('In kbit/s.'),
            PRIORITIES,
          ),
        }),
        2,
      ),
    ),
  }),
});
export type MPLSLink = ResourceOf<typeof MPLSLink>;
