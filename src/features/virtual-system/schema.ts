import { type TString, Union } from 'typebox';
import {
  choice,
  flag,
  immutable,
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
} from '../../cim/fields.ts';
import { allowedNamespaces, namePatterns } from '../../cim/grant.ts';
import { jobColumns, JobControl, jobSpec, jobStatus } from '../../cim/job.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { PeerNode, PublicKey } from '../../cim/managed-node.ts';
import { poolPath } from '../storage-pool/schema.ts';

const NAME = '^[^/*\\x00-\\x1f]+';

function domainName(description: string): TString {
  return text(
    description,
    200,
    rules(matching(`${NAME}$`, 'must be a libvirt name, without "/", "*" or control characters')),
  );
}

const wiring = {
  networks: namePatterns('The libvirt networks that an imported machine may join.', { default: [] }),
  bridges: namePatterns('The host bridges that an imported machine may join.', { default: [] }),
};

export const HostOrder = record('A libvirt to check.', {});

export const VirtualSystemHost = defineKind({
  kind: 'VirtualSystemHost',
  plural: 'virtualsystemhosts',
  scope: 'Cluster',
  cimClass: 'CIM_VirtualSystemManagementService',
  description: "A grant of some of one node's libvirt domains and networks to namespaces. A node may have several.",
  columns: columnsWith({ name: 'Node', jsonPath: '.spec.nodeName' }),
  spec: record('The grant.', {
    nodeName: objectName('The node that runs libvirt.', immutable),
    allowedNamespaces,
    virtualSystems: namePatterns('The domains that may be exported, and the names that may be imported.', {
      default: [],
    }),
    ...wiring,
  }),
  status: statusWith({}),
});
export type VirtualSystemHost = ResourceOf<typeof VirtualSystemHost>;

const exportSettings = {
  virtualSystem: domainName('The libvirt domain.'),
  exportDirectory: relativePath('The directory to make, relative to the pool. It must not exist, or be empty.'),
  copyVmState: flag('Export the disks and the UEFI variables too. `false` exports the definition alone.', {
    default: true,
  }),
  includeMemory: flag('Export the memory of a running machine too. It is paused while that is written.', {
    default: false,
  }),
  excludeDisks: optional(list('Disks to leave out.', text('A target, such as `vdb`.', 16), 64)),
  format: choice(
    '`Directory` holds the domain XML and a qcow2 for each disk. `OVA` holds one OVA file in their place.',
    ['Directory', 'OVA'],
    { default: 'Directory' },
  ),
  compression: choice('How the qcow2 files are compressed.', ['None', 'Zstd'], { default: 'None' }),
  trackChanges: flag(
    'Leave a libvirt checkpoint in a running machine, so that an export based on this one reads only what has changed.',
    { default: false },
  ),
  baseDirectory: optional(
    relativePath('An earlier export of this machine in the same pool. Only what differs from it is stored.'),
  ),
};

export const ExportOrder = record('An export to make.', { poolPath, ...exportSettings, ...JobControl.properties });
export type ExportOrder = Static<typeof ExportOrder>;

export const Consistency = choice(
  'What the disks show: a stopped machine, one with its file systems frozen, one with its memory, or one as after a power cut.',
  ['Offline', 'FileSystem', 'Memory', 'Crash'],
);
export type Consistency = Static<typeof Consistency>;

const ExportReport = record('What was exported.', {
  consistency: optional(Consistency),
  incrementalMethod: optional(
    choice('How the changes were found: from a checkpoint, or by reading both sides.', ['Tracked', 'Compared']),
  ),
  checkpoint: optional(
    text(
      'The checkpoint that `trackChanges` left. There is none if the machine was stopped or has a disk that is not qcow2.',
      64,
    ),
  ),
  disks: optional(list('The disks in the export.', text('A target.', 16), 256)),
});
export type ExportReport = Static<typeof ExportReport>;

const withDisks = (field: string, isSet: string): Rule[] => [
  onlyIf(field, 'self.copyVmState', 'has no effect with copyVmState: false', `!(${isSet})`),
];
const notInOva = (field: string, isSet: string): Rule[] => [
  ...withDisks(field, isSet),
  onlyIf(field, "self.format != 'OVA'", 'an OVA has no place for this: use format: Directory', `!(${isSet})`),
];

export const VirtualSystemExport = defineKind({
  kind: 'VirtualSystemExport',
  plural: 'virtualsystemexports',
  scope: 'Namespaced',
  cimClass: 'CIM_ConcreteJob',
  job: true,
  destination: () => 'exportDirectory',
  description:
    'A job that exports a libvirt domain, stopped or running, into a pool on the same node. Deleting it keeps the export.',
  columns: jobColumns({ name: 'Machine', jsonPath: '.spec.virtualSystem' }),
  spec: jobSpec(
    'What to export, and where to.',
    {
      host: objectName('The VirtualSystemHost that grants the domain.'),
      pool: objectName("A StoragePool on the host's node."),
      ...exportSettings,
      baseExport: optional(
        objectName('In place of `baseDirectory`: a VirtualSystemExport in this namespace, which is waited for.'),
      ),
    },
    ...withDisks('excludeDisks', 'has(self.excludeDisks) && size(self.excludeDisks) > 0'),
    ...notInOva('includeMemory', 'self.includeMemory'),
    ...notInOva('compression', "self.compression != 'None'"),
    ...notInOva('trackChanges', 'self.trackChanges'),
    ...notInOva('baseDirectory', 'has(self.baseDirectory)'),
    ...notInOva('baseExport', 'has(self.baseExport)'),
    {
      rule: '!has(self.baseExport) || !has(self.baseDirectory)',
      message: 'give this or baseDirectory, not both',
      fieldPath: '.baseExport',
    },
    {
      rule: '!self.includeMemory || !has(self.excludeDisks) || size(self.excludeDisks) == 0',
      message: 'memory cannot be restored without every disk: remove excludeDisks',
      fieldPath: '.includeMemory',
    },
  ),
  status: jobStatus(ExportReport.properties),
});
export type VirtualSystemExport = ResourceOf<typeof VirtualSystemExport>;

const importSettings = {
  virtualSystem: domainName('The name of the new domain.'),
  targetDirectory: relativePath(
    'The directory to make for its disks, relative to the target pool. No FileShare may hold it or lie in it.',
  ),
  generateNewID: flag('Give it a new UUID and new MAC addresses, so that it can run beside its parent.', {
    default: false,
  }),
  networkMap: optional(
    list(
      'Where its interfaces go. One that is not listed stays on the network or bridge of the same name.',
      record(
        'One network.',
        {
          from: text("The network's or bridge's name in the export, or `*` for all others.", 200),
          network: optional(domainName('The libvirt network to join.')),
          bridge: optional(domainName('The host bridge to join.')),
        },
        {
          rule: '!has(self.network) || !has(self.bridge)',
          message: 'give a network or a bridge, not both; neither removes the interface',
        },
      ),
      32,
    ),
  ),
  start: flag('Start the machine.', { default: false }),
  restoreMemory: flag('Start it from the memory in the export. It must keep its name and its identity.', {
    default: false,
  }),
};

const importDirectory = relativePath('An export, a directory with an OVF, or an OVA file, relative to `pool`.');

export const ReceiveOrder = record('An import to make.', {
  source: record('Where it comes from.', {
    poolPath,
    importDirectory,
    node: optional(PeerNode),
  }),
  poolPath,
  ...importSettings,
  ...wiring,
  ...JobControl.properties,
});
export type ReceiveOrder = Static<typeof ReceiveOrder>;

const SendOrder = record('A pool to offer to the importing node.', { poolPath, offerTo: PublicKey });
export type SendOrder = Static<typeof SendOrder>;
export const ImportOrder = Union([SendOrder, ReceiveOrder]);
export type ImportOrder = Static<typeof ImportOrder>;

const ImportReport = record('What was imported.', {
  uuid: optional(text("The domain's UUID.", 36)),
  verified: optional(flag('Whether checksums covered every file. An OVA may come without.')),
  dropped: optional(
    list(
      'What was left out of the definition, because it belongs to the old host or was not exported.',
      text('A part.', 200),
      64,
    ),
  ),
});
export type ImportReport = Static<typeof ImportReport>;

export const VirtualSystemImport = defineKind({
  kind: 'VirtualSystemImport',
  plural: 'virtualsystemimports',
  scope: 'Namespaced',
  cimClass: 'CIM_ConcreteJob',
  job: true,
  destination: () => 'targetDirectory',
  description:
    'A job that makes a libvirt domain from an export or an OVA, on any node. Deleting it keeps the domain and its disks.',
  columns: jobColumns({ name: 'Machine', jsonPath: '.spec.virtualSystem' }),
  spec: jobSpec(
    'What to import, and where to.',
    {
      export: optional(objectName('A VirtualSystemExport in this namespace, which is waited for.')),
      pool: optional(objectName('In place of `export`: the StoragePool to import from.')),
      importDirectory: optional(importDirectory),
      host: objectName('The VirtualSystemHost that grants the name and the networks.'),
      targetPool: objectName("A StoragePool on the host's node."),
      ...importSettings,
    },
    {
      rule: 'has(self.export) ? !has(self.pool) && !has(self.importDirectory) : has(self.pool) && has(self.importDirectory)',
      message: 'give either export, or both pool and importDirectory',
    },
    {
      rule: '!self.restoreMemory || !self.generateNewID',
      message: 'saved memory cannot be restored under a new identity: remove generateNewID',
      fieldPath: '.restoreMemory',
    },
  ),
  status: jobStatus(ImportReport.properties),
});
export type VirtualSystemImport = ResourceOf<typeof VirtualSystemImport>;
