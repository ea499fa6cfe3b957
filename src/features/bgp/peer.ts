import { count, flag, integer, list, objectName, optional, record, type Static, text } from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { address, network, UINT32 } from '../../cim/network-fields.ts';
import { nodeChoice, nodeStatesWith, ONE_WAY_TO_CHOOSE } from '../../controller/node-choice.ts';
import { secretReference } from '../../controller/secrets.ts';
import { asNumber, MapVersion, routeMapSettings } from './route-map.ts';

const session = {
  peerAddress: address('The other speaker. The session carries routes of this family.'),
  peerAS: asNumber('Its AS.'),
  localAS: asNumber("The node's AS, which must be the same for all of its peers."),
  port: integer("The peer's TCP port.", 1, 65535, { default: 179 }),
  holdTime: integer(
    'Seconds of silence after which the session is down. Keepalives go three times as often.',
    3,
    65535,
    { default: 90 },
  ),
  multihop: optional(
    integer('For an external peer that is not on a link of the node: how many hops away it may be.', 2, 255),
  ),
  routeReflectorClient: flag('For an internal peer: reflect routes between it and the other internal peers.', {
    default: false,
  }),
  maximumPrefixes: optional(integer('The session is closed for a minute if more are accepted.', 1, UINT32)),
  announce: list('The networks that the node announces to it.', network('A network.'), 1024, { default: [] }),
  announceLearnedRoutes: flag("Also offer it every other route that the node's BGP has, through its output map.", {
    default: false,
  }),
};

export const PeerOrder = record('One session.', {
  ...session,
  routeMaps: list('Its maps.', record('One map.', { ...MapVersion.properties, ...routeMapSettings }), 2),
  missingMap: optional(objectName('A map that it names, and that does not exist.')),
});
export type PeerOrder = Static<typeof PeerOrder>;

const reported = {
  state: optional(text("BGP's state of the session, such as `Active` or `Established`.", 32)),
  prefixesAccepted: optional(count('The routes from the peer that passed the input map.')),
  prefixesSent: optional(count('The routes that the peer has been sent.')),
  routeMaps: optional(list('The maps that are in force.', MapVersion, 2)),
};
export type PeerReport = Static<ReturnType<typeof record<typeof reported>>>;

export const BGPPeer = defineKind({
  kind: 'BGPPeer',
  plural: 'bgppeers',
  scope: 'Cluster',
  cimClass: 'CIM_BGPProtocolEndpoint',
  description: 'A BGP session from each of some nodes to one speaker, in FRR.',
  columns: columnsWith(
    { name: 'Address', jsonPath: '.spec.peerAddress' },
    { name: 'AS', jsonPath: '.spec.peerAS', type: 'integer' },
    { name: 'State', jsonPath: '.status.nodes[0].state' },
    { name: 'Accepted', jsonPath: '.status.nodes[0].prefixesAccepted', type: 'integer' },
    { name: 'Sent', jsonPath: '.status.nodes[0].prefixesSent', type: 'integer' },
  ),
  spec: record(
    'The session, and where.',
    {
      ...nodeChoice,
      ...session,
      password: optional(secretReference('A Secret whose key `password` signs the session with TCP MD5.')),
      routeMaps: list(
        'At most one for each direction. With none for input, nothing is accepted. With none for output, `announce` is sent as it is.',
        objectName('A BGPRouteMap.'),
        2,
        { default: [] },
      ),
    },
    ONE_WAY_TO_CHOOSE,
    {
      rule: '!self.routeReflectorClient || self.peerAS == self.localAS',
      message: 'is only for a peer in localAS: remove it',
      fieldPath: '.routeReflectorClient',
    },
    {
      rule: '!has(self.multihop) || self.peerAS != self.localAS',
      message: 'is only for a peer in another AS: remove it',
      fieldPath: '.multihop',
    },
    {
      rule: "self.announce.all(one, one.contains(':') == self.peerAddress.contains(':'))",
      message: "must be of peerAddress's family: make another BGPPeer for the other",
      fieldPath: '.announce',
    },
  ),
  status: statusWith({ nodes: optional(nodeStatesWith(reported)) }),
});
export type BGPPeer = ResourceOf<typeof BGPPeer>;
