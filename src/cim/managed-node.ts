import { choice, flag, integer, list, optional, record, type Static, text } from './fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from './kind.ts';
import { pastOperations } from './operation.ts';
import { MESSAGE_LENGTH, type Outcome } from './outcome.ts';
import { ReplicationCapabilities } from './replication.ts';
import { NodeOperation } from './statistics.ts';
import { FileSystemCapabilities, MultipathCapabilities } from './storage-capabilities.ts';

export const REMEMBERED_NODE_OPERATIONS = 32;

const Engine = record('One engine.', {
  name: text('Its name, as in the chart.', 63),
  available: flag('Whether it answers.'),
  installed: optional(flag('False where there is no sign of it on the node.')),
  message: optional(text('Why it does not, and the fix.', MESSAGE_LENGTH)),
});
export type Engine = Static<typeof Engine>;

export function engineState(name: string, fault?: Outcome): Engine {
  return { name, available: !fault, installed: fault?.reason !== 'NotSupported', message: fault?.message };
}

export const PublicKey = record('The key that secrets for this node are sealed to, as a JWK.', {
  kty: text('The key type.', 8),
  crv: text('The curve.', 16),
  x: text('The x coordinate.', 128),
  y: text('The y coordinate.', 128),
});
export type PublicKey = Static<typeof PublicKey>;

export const PeerNode = record('The node that has the source, if that is another.', {
  name: text('Its name.', 253),
  address: text('Its address.', 64),
  port: integer('Its transfer port.', 1, 65535),
  publicKey: PublicKey,
});
export type PeerNode = Static<typeof PeerNode>;

export const ManagedNode = defineKind({
  kind: 'ManagedNode',
  plural: 'managednodes',
  scope: 'Cluster',
  cimClass: 'CIM_ComputerSystem',
  description:
    'A node that runs an agent. The agent creates it and says what the node can do; the controller says whether ' +
    'the agent is heard from, and deletes it with its Node.',
  columns: columnsWith(
    { name: 'Address', jsonPath: '.status.address' },
    { name: 'Communication', jsonPath: '.status.communicationStatus' },
    { name: 'Version', jsonPath: '.status.agentVersion' },
  ),
  spec: record('What to do on the node.', { operation: optional(NodeOperation) }),
  status: statusWith({
    address: optional(text('The address that clients reach the node at.', 64)),
    transferPort: optional(integer('Where other nodes fetch files from this one, while a job needs that.', 1, 65535)),
    agentVersion: optional(text("The agent's version.", 64)),
    kinds: optional(list('The kinds that the agent knows.', text('A kind.', 63), 128)),
    poolRoots: optional(list('Where pools may lie.', text('A directory.', 1024), 64)),
    engines: optional(list('The engines that the agent can drive.', Engine, 32)),
    publicKey: optional(PublicKey),
    replicationCapabilities: optional(ReplicationCapabilities),
    fileSystemCapabilities: optional(list('What a FileSystem can be on it.', FileSystemCapabilities, 16)),
    multipathCapabilities: optional(MultipathCapabilities),
    operation: optional(
      record('What became of the last operation.', {
        id: text('Its id.', 63),
        type: NodeOperation.properties.type,
        state: choice('It runs until the agent has done it.', ['Running', 'Completed']),
        message: text('What was done, or what it waits for.', MESSAGE_LENGTH),
      }),
    ),
    pastOperations: pastOperations(REMEMBERED_NODE_OPERATIONS),
  }),
});
export type ManagedNode = ResourceOf<typeof ManagedNode>;

/** What an agent says of its node. */
export type Facts = Partial<NonNullable<ManagedNode['status']>>;

/** An agent renews its Lease this often, and is lost after this long without a renewal. */
export const HEARTBEAT_SECONDS = 10;
export const LOST_AFTER_SECONDS = 40;

export const AGENT_LEASE_PREFIX = 'agent-';
