import {
  count,
  flag,
  immutable,
  matching,
  objectName,
  optional,
  record,
  rules,
  type Static,
  text,
} from '../../cim/fields.ts';
import { allowedNamespaces } from '../../cim/grant.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';

export const poolPath = text(
  "The directory on the node. It must exist, under one of the chart's `poolRoots`.",
  1024,
  rules(matching('^/[^\\x00]*$', 'must be an absolute path, such as /srv/cim'), immutable),
);

export const PoolOrder = record('A directory to check.', { path: poolPath });
export type PoolOrder = Static<typeof PoolOrder>;

const PoolReport = record('What the node found.', {
  totalManagedSpace: optional(
    count('The size of the file system that holds the pool, in bytes, rounded down to 3 digits.'),
  ),
});
export type PoolReport = Static<typeof PoolReport>;

export const StoragePool = defineKind({
  kind: 'StoragePool',
  plural: 'storagepools',
  scope: 'Cluster',
  cimClass: 'CIM_StoragePool',
  description:
    'A directory on one node that an administrator grants to namespaces. Each of them can reach all of it, so give ' +
    'tenants who must not meet a pool each. Deleting a pool withdraws what is served from it and keeps its files.',
  columns: columnsWith({ name: 'Node', jsonPath: '.spec.nodeName' }, { name: 'Path', jsonPath: '.spec.path' }),
  spec: record('The grant.', {
    nodeName: objectName('The node that has the directory.', immutable),
    path: poolPath,
    allowedNamespaces,
    allowForeignFileSystems: optional(
      flag(
        'Let a FileSystem adopt any image in it. A crafted image can attack the kernel, so set this only if you trust all who can write to the pool as you do root.',
      ),
    ),
  }),
  status: statusWith(PoolReport.properties),
});
export type StoragePool = ResourceOf<typeof StoragePool>;
