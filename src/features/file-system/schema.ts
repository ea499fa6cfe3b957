import {
  anotherId,
  choice,
  count,
  flag,
  immutable,
  matching,
  objectName,
  operationId,
  optional,
  quantity,
  record,
  relativePath,
  rules,
  type Static,
  text,
} from '../../cim/fields.ts';
import { allowedNamespaces } from '../../cim/grant.ts';
import { columnsWith, defineKind, fixedOnceServed, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { pastOperations } from '../../cim/operation.ts';
import { FILE_SYSTEM_TYPES } from '../../cim/storage-capabilities.ts';
import { poolPath } from '../storage-pool/schema.ts';
import { Goal, NAMED_TYPES } from './goal.ts';

export const REMEMBERED_FORMATS = 32;

const device = text(
  'The block device, by a name that lasts, such as one in `/dev/disk/by-id`.',
  255,
  rules(matching('^/dev/[^\\x00]+$', 'must be a path in /dev'), immutable),
);

export const ExtentOrder = record('A device to check.', { device });
export type ExtentOrder = Static<typeof ExtentOrder>;

export const StorageExtent = defineKind({
  kind: 'StorageExtent',
  plural: 'storageextents',
  scope: 'Cluster',
  cimClass: 'CIM_StorageExtent',
  description:
    'A block device on one node that an administrator grants to namespaces, for a FileSystem. They may read and overwrite all that is on it.',
  columns: columnsWith({ name: 'Node', jsonPath: '.spec.nodeName' }, { name: 'Device', jsonPath: '.spec.device' }),
  spec: record('The grant.', {
    nodeName: objectName('The node that has the device.', immutable),
    device,
    allowedNamespaces,
  }),
  status: statusWith({ capacity: optional(count('Its size, in bytes.')) }),
});
export type StorageExtent = ResourceOf<typeof StorageExtent>;

const deletionPolicy = choice('Whether the image is kept when the resource is deleted.', ['Retain', 'Delete'], {
  default: 'Retain',
});

export const Recipe = record('How to make and keep it.', {
  type: choice('The type.', FILE_SYSTEM_TYPES),
  size: optional(count('What an image is to grow to, in bytes.')),
  firstSize: optional(count('The size of a new image.')),
  minimumSize: count('The least that the goal needs.'),
  goal: optional(Goal),
  adopt: flag('Whether one that was made elsewhere is mounted.'),
  formatId: optional(text('The Format to carry out.', 63)),
  deletionPolicy,
});
export type Recipe = Static<typeof Recipe>;

export const FileSystemOrder = record('A file system to mount.', {
  image: optional(record('Its image.', { poolPath, path: text('Its path.', 1024) })),
  device: optional(device),
  recipe: Recipe,
});
export type FileSystemOrder = Static<typeof FileSystemOrder>;

const mounted = {
  nodeName: optional(text('The node that has it.', 253)),
  path: optional(text('Where it is mounted there.', 1024)),
  uuid: optional(text('Its UUID.', 36)),
  capacity: optional(count('The size of its image or device, in bytes.')),
  fileSystemSize: optional(count('What it can hold, in bytes, by its own count.')),
};

export type FileSystemReport = Static<ReturnType<typeof record<typeof mounted>>> & { formatId?: string };

const Operation = record(
  'Something to do once. One that the FileSystem is created with is never run.',
  {
    id: operationId('FileSystem'),
    type: choice('`Format` destroys all that is on the image or device, and makes it anew.', ['Format']),
    overwrite: text("What it destroys: the image's path, or the extent's name.", 1024),
  },
  anotherId,
);

export const FileSystem = defineKind({
  kind: 'FileSystem',
  plural: 'filesystems',
  scope: 'Namespaced',
  cimClass: 'CIM_LocalFileSystem',
  description:
    'A file system on an image or a device, which FileShares in its namespace can serve. A deletion waits until none does.',
  columns: columnsWith(
    { name: 'Type', jsonPath: '.spec.actualFileSystemType' },
    { name: 'Node', jsonPath: '.status.nodeName' },
    { name: 'Capacity', jsonPath: '.status.capacity', type: 'integer' },
  ),
  rules: ['image', 'extent', 'actualFileSystemType', 'goal'].map((field) =>
    fixedOnceServed('FileSystem', 'file system', field),
  ),
  spec: record(
    'Where it is, and what. Once it has been mounted, its place, type and goal cannot be changed.',
    {
      image: optional(
        record('A file, which takes its whole size from the pool at once.', {
          pool: objectName('The StoragePool that holds it.'),
          path: relativePath('The file, relative to the pool.', { minLength: 1 }),
        }),
      ),
      extent: optional(
        objectName('In place of `image`: a StorageExtent. The file system fills it, and grows when it does.'),
      ),
      actualFileSystemType: choice('`EXT4`, `XFS` and `Btrfs` are supported.', NAMED_TYPES, { default: 'EXT4' }),
      size: optional(
        quantity(
          "The image's size, rounded up to a MiB. It grows while mounted, and never shrinks. When left out, what the goal expects.",
        ),
      ),
      goal: optional(Goal),
      adopt: optional(
        flag(
          'Mount a file system that was not made for this namespace, or whose image has been written since. For an image, the pool must allow that.',
        ),
      ),
      deletionPolicy,
      operation: optional(Operation),
    },
    { rule: 'has(self.image) != has(self.extent)', message: 'give either image or extent' },
    { rule: '!has(self.extent) || !has(self.size)', message: 'is that of the extent: remove it', fieldPath: '.size' },
    {
      rule: '!has(self.image) || has(self.size) || has(self.goal) && has(self.goal.objects)',
      message: 'an image needs a size, or goal.objects to work one out from',
      fieldPath: '.size',
    },
    {
      rule: "!has(self.extent) || self.deletionPolicy == 'Retain'",
      message: 'a device is never wiped by a deletion: remove it',
      fieldPath: '.deletionPolicy',
    },
    {
      rule: "!has(self.operation) || self.operation.overwrite == (has(self.image) ? self.image.path : has(self.extent) ? self.extent : '')",
      message: "Format must name what it overwrites: set overwrite to the image's path, or the extent's name",
      fieldPath: '.operation',
    },
  ),
  status: statusWith({
    ...mounted,
    requiredStorageSize: optional(
      record('What its goal takes, in bytes.', {
        minimumSizeAcceptable: count('For the fewest and smallest objects.'),
        expectedSize: count('For the expected ones.'),
        maximumSizeUsable: count('For the most and largest; 0 if there is no limit.'),
      }),
    ),
    supportedGoal: optional(
      record('The best match for a goal that cannot be met.', {
        actualFileSystemType: choice('Its type.', FILE_SYSTEM_TYPES),
        goal: Goal,
      }),
    ),
    operation: optional(
      record('What became of the last operation.', {
        id: text('Its id.', 63),
        type: Operation.properties.type,
        state: choice('`Skipped` changed nothing: to run it, give it a new id.', ['Running', 'Completed', 'Skipped']),
      }),
    ),
    pastOperations: pastOperations(REMEMBERED_FORMATS),
  }),
});
export type FileSystem = ResourceOf<typeof FileSystem>;
