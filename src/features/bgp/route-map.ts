import {
  choice,
  count,
  flag,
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
import { address, network, UINT32 } from '../../cim/network-fields.ts';
import { nodeStatesWith } from '../../controller/node-choice.ts';

export const MOST_PEERS = 128;

export const asNumber = (description: string): ReturnType<typeof integer> => integer(description, 1, UINT32);

const HALF = '(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5])';

const communities = (description: string): ReturnType<typeof list<ReturnType<typeof text>>> =>
  list(
    description,
    text(
      'Two numbers up to 65535, as in `64500:100`; or `no-export`, `no-advertise`, `local-AS`, `blackhole` or `graceful-shutdown`.',
      17,
      {
        pattern: `^(${HALF}:${HALF}|no-export|no-advertise|local-AS|blackhole|graceful-shutdown)$`,
      },
    ),
    16,
    { minItems: 1 },
  );

const NOT_OF_ROUTES = [
  'sourcePort',
  'sourcePortRange',
  'destinationPort',
  'destinationPortRange',
  'protocolType',
  'protocolTypeAndOption',
] as const;
const refused = optional(
  text('Refused: a route has neither ports nor a protocol.', 32, {
    'x-kubernetes-int-or-string': true,
    type: undefined,
  }),
);

const Prefix = record('One network, and perhaps those within it.', {
  prefix: network('With neither length, only this very one matches.'),
  minLength: optional(integer('The shortest that matches; that of `prefix` when left out.', 0, 128)),
  maxLength: optional(integer('The longest that matches; any, if only `minLength` is given.', 0, 128)),
});
export type Prefix = Static<typeof Prefix>;

const Entry = record(
  'What to do with some routes.',
  {
    sequence: integer('Entries are tried from the lowest up, and the first that matches decides.', 1, 65535),
    action: choice('Whether the route passes.', ['Permit', 'Deny']),
    match: optional(
      record(
        'All that is given must hold. With nothing, every route matches.',
        {
          prefixes: optional(list('The route is for one of these.', Prefix, 200, { minItems: 1 })),
          routeSource: optional(address('The `peerAddress` of the peer that the route was learned from.')),
          asPath: optional(
            text(
              'A regular expression for the AS path, in which `_` stands for the gap between numbers, or an end.',
              128,
              {
                pattern: '^[-0-9_^$.*+?|()\\[\\]]+$',
              },
            ),
          ),
          communities: optional(communities('The route has all of these.')),
          ...Object.fromEntries(NOT_OF_ROUTES.map((name) => [name, refused])),
        },
        {
          rule: NOT_OF_ROUTES.map((name) => `!has(self.${name})`).join(' && '),
          message: 'ports and protocols mean nothing to BGP: match prefixes, routeSource, asPath or communities',
        },
      ),
    ),
    set: optional(
      record(
        'How a route that passes is changed.',
        {
          origin: optional(choice('Its origin.', ['IGP', 'EGP', 'Incomplete'])),
          asPathPrepend: optional(list('Put before its AS path.', asNumber('An AS.'), 16, { minItems: 1 })),
          nextHop: optional(address("Its next hop. It must be of the session's family.")),
          multiExitDisc: optional(integer('Its MED.', 0, UINT32)),
          localPref: optional(integer('Its local preference, which is sent only within an AS.', 0, UINT32)),
          atomicAggregate: optional(
            flag(
              'Mark it as an aggregate.',
              rules({ rule: 'self', message: 'cannot be taken off a route: leave it out' }),
            ),
          ),
          aggregator: optional(
            record('Who aggregated it.', {
              asNumber: asNumber('Their AS.'),
              address: address('Their IPv4 router id.'),
            }),
          ),
          communities: optional(communities('In place of its communities.')),
          addCommunities: optional(communities('Besides its communities.')),
          originatorID: optional(
            address('Its originator, an IPv4 router id, which is sent only with routes that are reflected.'),
          ),
        },
        {
          rule: '!has(self.communities) || !has(self.addCommunities)',
          message: 'give communities or addCommunities, and not both',
        },
      ),
    ),
  },
  {
    rule: "self.action == 'Permit' || !has(self.set)",
    message: 'a route that is denied cannot be changed: remove it',
    fieldPath: '.set',
  },
);
export type Entry = Static<typeof Entry>;

export const routeMapSettings = {
  direction: choice('Whether it is for routes from a peer, for those to it, or for both.', ['Input', 'Output', 'Both']),
  entries: list('A route that none matches is denied.', Entry, 2000, {
    'x-kubernetes-list-type': 'map',
    'x-kubernetes-list-map-keys': ['sequence'],
  }),
};

export const MapVersion = record('One route map.', {
  name: objectName('Its name.'),
  generation: count('Its `metadata.generation`.'),
});
export type MapVersion = Static<typeof MapVersion>;

export const BGPRouteMap = defineKind({
  kind: 'BGPRouteMap',
  plural: 'bgproutemaps',
  scope: 'Cluster',
  cimClass: 'CIM_BGPRouteMap',
  description: 'Filters and changes routes, on the nodes of the BGPPeers that name it.',
  columns: columnsWith(
    { name: 'Direction', jsonPath: '.spec.direction' },
    { name: 'Peers', jsonPath: '.status.peers' },
  ),
  spec: record('The map.', routeMapSettings),
  status: statusWith({
    peers: optional(list(`Up to ${MOST_PEERS} of the BGPPeers that name it.`, objectName('A BGPPeer.'), MOST_PEERS)),
    nodes: optional(nodeStatesWith({})),
  }),
});
export type BGPRouteMap = ResourceOf<typeof BGPRouteMap>;
