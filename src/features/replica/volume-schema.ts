import {
  choice,
  count,
  integer,
  objectName,
  optional,
  quantity,
  record,
  relativePath,
  type Static,
  text,
} from '../../cim/fields.ts';
import { columnsWith, defineKind, fixedOnceServed, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { poolPath } from '../storage-pool/schema.ts';

/** The key in the Secret that `remoteAccess` names. */
export const SECRET_KEY = 'psk';

export const deletionPolicy = choice('Whether the image is kept when the resource is deleted.', ['Retain', 'Delete'], {
  default: 'Retain',
});

const settings = {
  path: relativePath(
    'The raw image, relative to the pool. One that exists is adopted. It cannot be changed once it has been served.',
    { minLength: 1 },
  ),
  socketGroupId: optional(
    integer("A group that may use the local socket besides root, such as that of libvirt's QEMU.", 1, 2 ** 32 - 2),
  ),
  deletionPolicy,
};

export const VolumeOrder = record('A volume to serve.', {
  poolPath,
  ...settings,
  size: optional(count('In bytes.')),
  secretName: optional(text('The Secret for remote access.', 253)),
  secretProblem: optional(text('Why there is no key from it.', 1024)),
});
export type VolumeOrder = Static<typeof VolumeOrder>;

const served = {
  nodeName: optional(text('The node that serves it.', 253)),
  path: optional(text('The image on the node, with links resolved.', 4096)),
  capacity: optional(count('The size that clients see, in bytes.')),
  localUri: optional(text('An `nbd+unix` URI, for clients on that node.', 1024)),
  remoteUri: optional(text('An `nbds` URI, with `remoteAccess`. Its user is the name of the key.', 1024)),
};

export const VolumeReport = record('What the node serves.', {
  ...served,
  identity: optional(text('Tells the image from a namesake.', 64)),
});
export type VolumeReport = Static<typeof VolumeReport>;

export const StorageVolume = defineKind({
  kind: 'StorageVolume',
  plural: 'storagevolumes',
  scope: 'Namespaced',
  cimClass: 'CIM_StorageVolume',
  description:
    "A raw image in a pool, served over NBD by the pool's node. A deletion waits until no client is connected.",
  columns: columnsWith(
    { name: 'Node', jsonPath: '.status.nodeName' },
    { name: 'Size', jsonPath: '.spec.size' },
    { name: 'URI', jsonPath: '.status.localUri' },
  ),
  rules: ['pool', 'path'].map((field) => fixedOnceServed('StorageVolume', 'volume', field)),
  spec: record('The volume.', {
    pool: objectName('The StoragePool that holds the image. It cannot be changed once the volume has been served.'),
    ...settings,
    size: optional(
      quantity(
        'Its size, up to 64Ti, rounded up to 512 bytes. It grows once no client is connected, and never shrinks. When ' +
          'left out, the image must exist.',
      ),
    ),
    remoteAccess: optional(
      record('Serve it to other hosts too, under TLS.', {
        secretName: objectName(
          'A Secret whose `psk` is the pre-shared key, as 64 to 128 hex digits. Changing it ends remote connections.',
        ),
      }),
    ),
  }),
  status: statusWith(served),
});
export type StorageVolume = ResourceOf<typeof StorageVolume>;
