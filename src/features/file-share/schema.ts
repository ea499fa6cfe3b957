import {
  choice,
  flag,
  integer,
  list,
  matching,
  objectName,
  onlyIf,
  optional,
  record,
  relativePath,
  type Rule,
  rules,
  type Static,
  text,
  time,
} from '../../cim/fields.ts';
import { columnsWith, defineKind, fixedOnceServed, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { poolPath } from '../storage-pool/schema.ts';
import { protocolRules, PROTOCOLS, protocolSettings } from './protocols.ts';

/** Starts the name of each password among a share's sealed values. */
export const USER_PREFIX = 'user ';

const MOST_HOSTS = 128;
const HIGHEST_ID = 2 ** 32 - 2;

/** The last label starts with a letter, so that a mistyped address is not taken for a name. */
const HOST_NAME = '^([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*$';

function hostRules(host: string, example: string): Rule[] {
  return [
    {
      rule: `${host} == '*' || isIP(${host}) || isCIDR(${host}) || ${host}.matches(r'${HOST_NAME}')`,
      message: `must be an address, a network, a host name or "*", such as ${example}`,
    },
    {
      rule: "!self.matches(r':.*/1([01][0-9]|2[0-7])$')",
      message: 'NFS-Ganesha cannot read IPv6 prefixes of 100 to 127 bits: use a shorter prefix, or single addresses',
    },
  ];
}

const signed = matching('^[+-]', 'must start with "+" to allow or "-" to deny');
const client = text('An address, a network, a host name or `*`.', 253, rules(...hostRules('self', '192.0.2.0/24')));
const READ_WRITE = ['NoAccess', 'ReadOnly', 'ReadWrite'] as const;

/** What the node needs of the spec. */
const settings = {
  sharedElementPath: relativePath(
    'The directory to share, relative to the pool or the FileSystem; empty for all of that. It may neither hold nor lie in ' +
      "another share's. It cannot be changed once it has been served.",
  ),
  createIfMissing: flag('Make the directory, and its parents, if it does not exist.', { default: false }),
  directoryMode: optional(
    text(
      'The permissions of a directory that `createIfMissing` makes, which belongs to the default user. "0777" when left out.',
      4,
      rules(matching('^[0-7]{3,4}$', 'must be an octal mode in quotes, such as "0770"')),
    ),
  ),
  fileSharingProtocol: choice(
    'The protocol that clients speak. `CIFS` is SMB 2.1 or later. It cannot be changed once the share has been served.',
    PROTOCOLS,
    { default: 'NFS' },
  ),
  ...protocolSettings,
  protocolVersions: optional(
    list(
      'For NFS: the versions to serve; all that the engine has when left out. Any 4.x admits every 4.x, and the highest one ' +
        'named is what the claim mounts.',
      choice('A version, in quotes.', ['3', '4', '4.0', '4.1', '4.2']),
      5,
      { minItems: 1 },
    ),
  ),
  requestedState: choice(
    'A disabled share serves nobody, and keeps its directory and its ids.',
    ['Enabled', 'Disabled'],
    {
      default: 'Enabled',
    },
  ),
  defaultReadWrite: choice('What `clients` may do.', READ_WRITE, { default: 'ReadOnly' }),
  clients: optional(
    list('Who gets `defaultReadWrite`: everyone when left out, and nobody when empty.', client, MOST_HOSTS),
  ),
  clientAccess: optional(
    list(
      'Rights that override the default, also for hosts outside `clients`. The narrowest entry that matches counts.',
      record('One override.', { client, readWrite: choice('What it may do.', READ_WRITE) }),
      MOST_HOSTS,
    ),
  ),
  rootAccess: choice(
    "Whether `rootAccessHosts` act as root. Every other host's root acts as the default user.",
    ['NoRootAccess', 'AllowRootAccess'],
    { default: 'NoRootAccess' },
  ),
  rootAccessHosts: optional(
    list(
      '`+host` allows root and `-host` denies it; the narrowest entry counts, and a tie denies. `+*` allows all ' +
        'others, and `-*` denies all, whatever else is listed.',
      text('A sign, then an address, a network, a host name or `*`.', 254, {
        minLength: 2,
        ...rules(signed, ...hostRules('self.substring(1)', '+192.0.2.100')),
      }),
      MOST_HOSTS,
    ),
  ),
  defaultUserIdSupported: optional(
    choice(
      'Who a request without an identity acts as: it is refused, `nobody` (65534), or `defaultUserId`. When left ' +
        'out, `defaultUserId` if that is set and otherwise `nobody`.',
      ['NoDefaultUserId', 'SystemSpecifiedDefaultUserId', 'ShareSpecifiedDefaultUserId'],
    ),
  ),
  defaultUserId: optional(
    integer('The uid for requests without an identity, and for root without root access.', 1, HIGHEST_ID),
  ),
  defaultGroupId: optional(
    integer('The gid that goes with `defaultUserId`; the same number when left out.', 1, HIGHEST_ID),
  ),
  writePolicy: choice(
    '`Synchronous` puts every write on disk before answering it. `Asynchronous` waits for the client to ask, as on `fsync` or `close`.',
    ['Synchronous', 'Asynchronous'],
    { default: 'Asynchronous' },
  ),
  accessPoints: choice(
    "Which of the node's networks clients may be on. `ServiceDefault` and `All` set no limit, and `All` lists every " +
      'address in the status. `NamedPoints` follows `accessPointPorts`.',
    ['None', 'ServiceDefault', 'All', 'NamedPoints'],
    { default: 'ServiceDefault' },
  ),
  accessPointPorts: optional(
    list(
      "`+eth1` admits clients on that interface's subnets and `-eth1` refuses them. `+*` admits all others, and `-*` refuses all.",
      text(
        'A sign, then an interface or `*`.',
        16,
        rules(
          matching('^[+-]([*]|[-A-Za-z0-9_.:]+)$', 'must be "+" or "-" and then an interface or "*", such as +eth1'),
        ),
      ),
      32,
    ),
  ),
  inUseOptions: optional(
    choice(
      'What to do when a deletion, or a change that takes access away, finds the share in use: hold it back, wait ' +
        '`waitTime`, or wait until it is quiet but at most `waitTime`. When left out, it is done at once.',
      [
        'DoNotExecuteRequest',
        'WaitForSpecifiedTimeThenExecuteRequestImmediately',
        'AttemptQuiescenceForSpecifiedTimeThenExecuteRequestImmediately',
      ],
    ),
  ),
  waitTime: optional(integer('Seconds to wait. With `AttemptQuiescence…`, 0 or none means for ever.', 0, 2 ** 32 - 1)),
};

export const ShareOrder = record('A share to serve.', {
  poolPath,
  fileSystem: optional(text('The FileSystem that is mounted at `poolPath`, if it is one.', 253)),
  ...settings,
  usersRevision: optional(text("The resource version of the users' Secret.", 64)),
  usersProblem: optional(text('Why there are no users from it.', 1024)),
  tlsProblem: optional(text('Why there is no certificate.', 1024)),
});
export type ShareOrder = Static<typeof ShareOrder>;

const served = {
  url: optional(text('What to mount.', 512)),
  accessPointUrls: optional(list('The URL at each address, with `All` or `NamedPoints`.', text('A URL.', 512), 64)),
  enabledState: optional(choice('Whether it is served.', ['Enabled', 'Disabled'])),
  protocolVersions: optional(list('The versions that are served.', text('A version.', 8), 8)),
  path: optional(text('The directory on the node, with links resolved.', 4096)),
  port: optional(integer('The port of a WebDAV, HTTP or FTP share.', 1, 65535)),
  exportId: optional(
    integer("The id in NFS clients' file handles. It lasts as long as the share and its directory.", 1, 65535),
  ),
};

export const ShareReport = record('What the node serves.', {
  ...served,
  endpoint: optional(
    record('Where the engine listens.', { address: text('The address.', 64), port: integer('The port.', 1, 65535) }),
  ),
  wait: optional(
    record('A request that waits for the share to be free.', {
      request: choice('What is asked.', ['Modify', 'Release']),
      since: time('When it first found the share in use.'),
    }),
  ),
});
export type ShareReport = Static<typeof ShareReport>;

const needs = (field: string, condition: string, what: string): Rule =>
  onlyIf(field, condition, `has no effect without ${what}: set that, or remove this`);

export const FileShare = defineKind({
  kind: 'FileShare',
  plural: 'fileshares',
  scope: 'Namespaced',
  cimClass: 'CIM_FileShare',
  description:
    'A directory of a pool or a FileSystem, served by the node that has that. Deleting it stops the serving and keeps the files.',
  columns: columnsWith(
    { name: 'State', jsonPath: '.status.jobState' },
    { name: 'Access', jsonPath: '.spec.defaultReadWrite' },
    { name: 'URL', jsonPath: '.status.url' },
  ),
  rules: ['pool', 'fileSystem', 'sharedElementPath', 'fileSharingProtocol'].map((field) =>
    fixedOnceServed('FileShare', 'share', field),
  ),
  spec: record(
    'What to share, and with whom.',
    {
      pool: optional(
        objectName('The StoragePool that holds the directory. It cannot be changed once the share has been served.'),
      ),
      fileSystem: optional(
        objectName('In place of `pool`: a FileSystem in this namespace, whose size is then the quota.'),
      ),
      ...settings,
      persistentVolumeClaim: optional(
        record(
          'Make a PersistentVolume for the share, and its claim in this namespace. `clients` must admit the nodes.',
          {
            name: optional(objectName("The claim's name; the share's own when left out.")),
          },
        ),
      ),
    },
    { rule: 'has(self.pool) != has(self.fileSystem)', message: 'give either pool or fileSystem', fieldPath: '.pool' },
    ...protocolRules,
    needs('directoryMode', 'self.createIfMissing', 'createIfMissing: true'),
    needs(
      'rootAccessHosts',
      "size(self.rootAccessHosts) == 0 || self.rootAccess == 'AllowRootAccess'",
      'rootAccess: AllowRootAccess',
    ),
    needs(
      'accessPointPorts',
      "size(self.accessPointPorts) == 0 || self.accessPoints == 'NamedPoints'",
      'accessPoints: NamedPoints',
    ),
    needs('defaultGroupId', 'has(self.defaultUserId)', 'defaultUserId'),
    needs(
      'waitTime',
      "self.waitTime == 0 || has(self.inUseOptions) && self.inUseOptions != 'DoNotExecuteRequest'",
      'an inUseOptions that waits',
    ),
    {
      rule: "self.rootAccess != 'AllowRootAccess' || has(self.rootAccessHosts)",
      message: 'AllowRootAccess needs rootAccessHosts: list them, or write ["+*"] for all',
      fieldPath: '.rootAccess',
    },
    {
      rule: "self.accessPoints != 'NamedPoints' || has(self.accessPointPorts)",
      message: 'NamedPoints needs accessPointPorts, such as ["+eth1"]',
      fieldPath: '.accessPoints',
    },
    {
      rule: "!has(self.defaultUserIdSupported) || has(self.defaultUserId) == (self.defaultUserIdSupported == 'ShareSpecifiedDefaultUserId')",
      message: 'must be ShareSpecifiedDefaultUserId exactly when defaultUserId is set',
      fieldPath: '.defaultUserIdSupported',
    },
  ),
  status: statusWith({ ...served, claimName: optional(text('The PersistentVolumeClaim, if one was asked for.', 253)) }),
});
export type FileShare = ResourceOf<typeof FileShare>;

/** The path that clients ask for. */
export function exportPath({ namespace, name }: { namespace?: string; name: string }): string {
  return `/${namespace}/${name}`;
}
