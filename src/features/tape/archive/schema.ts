import {
  choice,
  count,
  integer,
  list,
  objectName,
  optional,
  record,
  relativePath,
  type Static,
  text,
} from '../../../cim/fields.ts';
import { jobColumns, JobControl, jobSpec, jobStatus } from '../../../cim/job.ts';
import { defineKind, type ResourceOf } from '../../../cim/kind.ts';
import { poolPath } from '../../storage-pool/schema.ts';
import { fingerprint, MOST, Recorded, recording, Shelfmark } from '../schema.ts';

const archiving = {
  operation: choice('Write files to the tape as a pax archive, or read one back.', ['Archive', 'Restore'], {
    default: 'Archive',
  }),
  directory: relativePath('Relative to the pool: the directory to archive from, or the new one to restore into.'),
  files: optional(
    list(
      'Globs, relative to `directory`; those that start with `!` leave out. A directory brings all that is in it. Everything when left out.',
      text('A glob.', 1024, { minLength: 1 }),
      128,
      { minItems: 1 },
    ),
  ),
  blockingFactor: optional(
    integer(
      "To archive: the size of a record, in 512 bytes. 20 when left out, which is tar's own; 512 is much faster on a drive.",
      1,
      4096,
    ),
  ),
  fileNumber: optional(integer('To restore: which file of the tape, from 0. The first when left out.', 0, MOST)),
  ...recording,
};

export const ArchiveOrder = record('An archive to write or read.', {
  fingerprint,
  tape: Shelfmark,
  poolPath,
  ...archiving,
  ...JobControl.properties,
});
export type ArchiveOrder = Static<typeof ArchiveOrder>;

const Entries = record('What was in the archive.', {
  entries: optional(count('The files, directories and links archived or restored.')),
  skipped: optional(count('The devices, pipes and sockets that were passed over.')),
});
export type Entries = Static<typeof Entries>;

export const TapeArchiveJob = defineKind({
  kind: 'TapeArchiveJob',
  plural: 'tapearchivejobs',
  scope: 'Namespaced',
  cimClass: 'CIM_ConcreteJob',
  job: true,
  destination: ({ operation }) => (operation === 'Restore' ? 'directory' : undefined),
  description: "A job that archives files from a pool to a tape on the pool's node, or restores them.",
  columns: jobColumns({ name: 'Operation', jsonPath: '.spec.operation' }, { name: 'Tape', jsonPath: '.spec.tape' }),
  spec: jobSpec(
    'What to archive or restore.',
    { tape: objectName('The Tape.'), pool: objectName("A StoragePool on the tape's node."), ...archiving },
    {
      rule: "self.operation == 'Restore' || !has(self.fileNumber)",
      message: 'has no effect on an Archive: use writeMode',
      fieldPath: '.fileNumber',
    },
    {
      rule: "self.operation == 'Archive' || !has(self.blockingFactor) && self.writeMode == 'BlankOnly' && self.verify",
      message: 'blockingFactor, writeMode and verify have no effect on a Restore: remove them',
      fieldPath: '.operation',
    },
  ),
  status: jobStatus({ ...Recorded.properties, ...Entries.properties }),
});
export type TapeArchiveJob = ResourceOf<typeof TapeArchiveJob>;
