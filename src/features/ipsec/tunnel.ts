import { choice, flag, integer, list, objectName, optional, record, type Static, text } from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { address, network, UINT32 } from '../../cim/network-fields.ts';
import { MESSAGE_LENGTH } from '../../cim/outcome.ts';
import { nodeChoice, nodeStatesWith, ONE_WAY_TO_CHOOSE } from '../../controller/node-choice.ts';
import { secretReference } from '../../controller/secrets.ts';
import { MOST_KILOBYTES, MOST_SECONDS, Proposal } from './proposal.ts';

const MOST_SUBNETS = 16;
const MOST_PROPOSALS = 8;

const IdentityFilter = record('A test of the identity that the peer has proved.', {
  matchIdentityType: choice('What kind of identity it is for. Subnets and ranges hold addresses.', [
    ...([
      'IPV4Address',
      'IPV4SubnetAddress',
      'IPV4AddressRange',
      'IPV6Address',
      'IPV6SubnetAddress',
      'IPV6AddressRange',
    ] as const),
    ...(['FQDN', 'UserFQDN', 'DERASN1DN', 'KeyID'] as const),
  ]),
  matchIdentityValue: text(
    'Such as `192.0.2.0/24`, `192.0.2.1-192.0.2.9`, `*.example.org`, `*@example.org` or `O=Example, CN=*`.',
    256,
    {
      pattern: '^[ -~]+$',
    },
  ),
  isNegated: flag('Refuse what it matches, whatever the others say.', { default: false }),
});
export type IdentityFilter = Static<typeof IdentityFilter>;

const identity = (description: string): ReturnType<typeof text> =>
  text(
    `${description} An address, a host name, a mail address, a distinguished name, or \`keyid:\` and some text.`,
    256,
    {
      pattern: '^[A-Za-z0-9][ -)+-~]*$',
    },
  );

const subnets = (description: string): ReturnType<typeof list<ReturnType<typeof text>>> =>
  list(description, network('A network.'), MOST_SUBNETS, { minItems: 1 });

const certificate = (whose: string): ReturnType<typeof secretReference> =>
  secretReference(
    `A Secret with ${whose} \`tls.crt\` and \`tls.key\`, and as \`ca.crt\` the authority that the other end's must be from.`,
  );

const Association = record('One direction under one set of keys.', {
  spi: integer(
    'Its SPI. The Secret has its keys in hex, as `SPI.encrypt` and `SPI.auth`, with the SPI in decimal.',
    256,
    UINT32,
  ),
  maxLifetimeSeconds: optional(integer('Counts if it is less than `lifetimeSeconds`.', 1, MOST_SECONDS)),
  maxLifetimeKilobytes: optional(integer('Counts if it is less than `lifetimeKilobytes`.', 1, MOST_KILOBYTES)),
});
export type Association = Static<typeof Association>;

const associations = (description: string): ReturnType<typeof list<typeof Association>> =>
  list(`${description} Each is accepted, and the first is sent with.`, Association, 4, { minItems: 1 });

const action = {
  cipherAlgorithm: choice('The cipher. GCM is not safe with keys that outlast a restart.', ['AES256CBC', 'AES128CBC'], {
    default: 'AES256CBC',
  }),
  hashAlgorithm: choice('For integrity. Its key is as long as the hash.', ['SHA256', 'SHA384', 'SHA512'], {
    default: 'SHA256',
  }),
  outbound: associations('From the local end to the peer.'),
  inbound: associations('From the peer to the local end.'),
  lifetimeSeconds: integer('How long each is used, from when it is first installed. 0 is for ever.', 0, MOST_SECONDS, {
    default: 0,
  }),
  lifetimeKilobytes: integer('How much each carries, in units of 1024 bytes. 0 is no limit.', 0, MOST_KILOBYTES, {
    default: 0,
  }),
  doActionLogging: flag("Note in the engine's log when one is installed, expires or is removed.", { default: false }),
  doPacketLogging: flag("Note packets in the kernel's log, up to 100 a second.", { default: false }),
};
const Preconfigured = record('Given keys.', action);
export type Preconfigured = Static<typeof Preconfigured>;

const End = record('One end.', {
  address: address('Its address.'),
  subnets: subnets('What lies behind it.'),
  identity: optional(identity('Who it is.')),
});
export type End = Static<typeof End>;

const filters = list(
  'The peer must match one that is not negated, if there is any, and none that is.',
  IdentityFilter,
  32,
  { minItems: 1 },
);

/** In the place of an address that is not known, where the subnets are. */
export const UNKNOWN_ADDRESS = '0.0.0.0';

export const TunnelOrder = record("One node's end.", {
  ends: optional(record('Absent while the subnets of an end are not known.', { local: End, peer: End })),
  fault: optional(
    record('Why it cannot be up. Its traffic is still dropped.', {
      state: choice('Whether that may pass by itself.', ['Waiting', 'Stalled']),
      reason: text('In one word.', 128),
      message: text('With its fix.', MESSAGE_LENGTH),
    }),
  ),
  refused: optional(flag('The agent put it in the place of an order that it refuses, to have the traffic dropped.')),
  ike: optional(
    record('Agreed keys.', {
      proposals: list('The best first.', Proposal, MOST_PROPOSALS, { minItems: 1 }),
      filters: optional(filters),
      defers: flag('The other end is a node that calls first.'),
    }),
  ),
  preconfigured: optional(Preconfigured),
});
export type TunnelOrder = Static<typeof TunnelOrder>;

const reported = {
  established: optional(flag('Whether it has keys for both directions.')),
  peerIdentity: optional(text('Who the peer has proved to be.', 512)),
  algorithms: optional(text('What protects the traffic.', 256)),
  userspaceESP: optional(flag("The node's kernel lacks ESP, so strongSwan encrypts by itself, which is slower.")),
};
export type TunnelReport = Static<ReturnType<typeof record<typeof reported>>>;

const ONE_NODE = '(has(self.nodeNames) && size(self.nodeNames) == 1)';
const IDENTITIES = '(has(self.local.identity) || has(self.peer.identity) || has(self.peer.identityFilters))';

export const IPsecTunnel = defineKind({
  kind: 'IPsecTunnel',
  plural: 'ipsectunnels',
  scope: 'Cluster',
  cimClass: 'CIM_IPsecTunnelAction',
  description:
    'Encrypts the traffic between some networks, from a node to another or to an outside peer. While it is down, that traffic is dropped.',
  columns: columnsWith(
    { name: 'Peer-Node', jsonPath: '.spec.peer.nodeName' },
    { name: 'Peer-Address', jsonPath: '.spec.peer.address' },
  ),
  spec: record(
    'The tunnel, and where its local end is.',
    {
      ...nodeChoice,
      local: {
        ...record('The end on each chosen node.', {
          address: optional(address("The node's own when left out.")),
          subnets: optional(subnets('What lies behind it; only its address when left out.')),
          identity: optional(identity("Its address, or its certificate's subject, when left out.")),
          certificate: optional(certificate('its')),
        }),
        default: {},
      },
      peer: record(
        'The other end.',
        {
          nodeName: optional(objectName('A node, which is set up as the mirror of the local end.')),
          address: optional(address("An outside peer's, or in place of that node's own.")),
          subnets: optional(subnets('What lies behind it; only its address when left out.')),
          identity: optional(identity('With no filters either, a peer with a pre-shared key must go by its address.')),
          identityFilters: optional(filters),
          certificate: optional(certificate("that node's")),
        },
        { rule: 'has(self.nodeName) || has(self.address)', message: 'give nodeName or address' },
      ),
      preSharedKey: optional(secretReference('A Secret whose key `psk` both ends have. It has at least 16 bytes.')),
      proposals: optional(
        list("The best first. With none, an IKEProposal's defaults.", objectName('An IKEProposal.'), MOST_PROPOSALS, {
          minItems: 1,
        }),
      ),
      preconfigured: optional(
        record('Given keys, in place of IKE.', { keys: secretReference('The Secret with the keys.'), ...action }),
      ),
    },
    ONE_WAY_TO_CHOOSE,
    {
      rule: '[has(self.preSharedKey), has(self.local.certificate), has(self.preconfigured)].exists_one(given, given)',
      message: 'give one of preSharedKey, local.certificate and preconfigured',
    },
    {
      rule: `${ONE_NODE} || !(has(self.peer.nodeName) || has(self.local.address))`,
      message: 'peer.nodeName and local.address need exactly one node in nodeNames',
    },
    {
      rule: 'has(self.peer.certificate) == (has(self.peer.nodeName) && has(self.local.certificate))',
      message: 'is needed between two nodes that use certificates, and only there',
      fieldPath: '.peer.certificate',
    },
    {
      rule: '!has(self.local.certificate) || has(self.peer.nodeName) || has(self.peer.identity) || has(self.peer.identityFilters)',
      message: 'any certificate of the authority would do: give identity or identityFilters',
      fieldPath: '.peer',
    },
    {
      rule: `!has(self.preconfigured) || !(has(self.proposals) || ${IDENTITIES})`,
      message: 'uses no IKE: remove proposals, identities and identityFilters',
      fieldPath: '.preconfigured',
    },
  ),
  status: statusWith({ nodes: optional(nodeStatesWith(reported)) }),
});
export type IPsecTunnel = ResourceOf<typeof IPsecTunnel>;
