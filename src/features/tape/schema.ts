import { type TString } from 'typebox';
import {
  choice,
  count,
  duration,
  flag,
  immutable,
  integer,
  list,
  matching,
  objectName,
  optional,
  record,
  relativePath,
  fixed,
  rules,
  type Static,
  text,
} from '../../cim/fields.ts';
import { allowedNamespaces, namePatterns } from '../../cim/grant.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { poolPath } from '../storage-pool/schema.ts';

export const CATALOGUED_FILES = 100;
export const MOST = 2 ** 32 - 1;

const device = (description: string): TString =>
  text(description, 255, rules(matching('^/dev/[^\\x00]+$', 'must be a path in /dev')));
const barcode = text(
  'The label of a cartridge in the library.',
  32,
  rules(matching('^[-A-Za-z0-9_.]+$', 'must be letters, digits, "-", "_" and "."')),
);
const imageFormat = choice(
  'The format of an image that is written from its start. When left out it stays as it is, and a new one is `AWS` if its name ends in `.aws` and otherwise `SIMH`.',
  ['SIMH', 'AWS'],
);

const hardware = {
  device: device('The non-rewinding device, such as `/dev/nst0`, or its lasting name in `/dev/tape/by-id`.'),
  changer: optional(
    record('The library that loads it.', {
      device: device("The changer's generic SCSI device, such as `/dev/sg3`."),
      driveIndex: integer("The drive's number in `mtx status`.", 0, 255, { default: 0 }),
    }),
  ),
};

export const DriveOrder = record('A drive.', hardware);
export type DriveOrder = Static<typeof DriveOrder>;

export const TapeDrive = defineKind({
  kind: 'TapeDrive',
  plural: 'tapedrives',
  scope: 'Cluster',
  cimClass: 'CIM_TapeDrive',
  description: "A grant of one node's tape drive, and of cartridges in its library, to namespaces.",
  columns: columnsWith({ name: 'Node', jsonPath: '.spec.nodeName' }, { name: 'Device', jsonPath: '.spec.device' }),
  spec: record('The grant.', {
    nodeName: objectName('The node that has the drive.', immutable),
    ...hardware,
    barcodes: optional(namePatterns('The cartridges that may be loaded; all of them when left out.')),
    allowedNamespaces,
  }),
  status: statusWith({}),
});
export type TapeDrive = ResourceOf<typeof TapeDrive>;

/** A Tape with its references resolved. */
export const Shelfmark = record('Where a tape is.', {
  name: text("The Tape's name.", 253),
  writeProtected: flag('Whether it may not be written.'),
  image: optional(record('An image.', { poolPath, path: text('Its path.', 1024), format: optional(imageFormat) })),
  drive: optional(record('A cartridge.', { ...hardware, barcode: optional(barcode) })),
});
export type Shelfmark = Static<typeof Shelfmark>;

const size = { records: count('Its records.'), bytes: count('The bytes in them.') };

export const Catalogue = record(
  'What is on the tape. For a cartridge it is known once a job has read or written all of it.',
  {
    files: count('Its files, empty ones too, and a last one that has no filemark.'),
    filemarks: count('Its filemarks.'),
    ...size,
    badRecords: count('The records that are flagged bad.'),
    firstFiles: list(`The first ${CATALOGUED_FILES} files.`, record('A file.', size), CATALOGUED_FILES),
  },
);
export type Catalogue = Static<typeof Catalogue>;

const tapeState = {
  activity: optional(
    choice('What is being done with it.', [
      'Idle',
      'Acquired',
      'Writing',
      'Reading',
      'Positioning',
      'SnapshotCopy',
      'SelectiveCopy',
    ]),
  ),
  holder: optional(text('The job that has acquired it.', 400)),
  format: optional(choice("The image's format, by its content.", ['SIMH', 'AWS'])),
  catalogue: optional(Catalogue),
};
export const TapeReport = record('A tape.', {
  ...tapeState,
  stamp: optional(text('The state of the image that was catalogued.', 128)),
});
export type TapeReport = Static<typeof TapeReport>;
export type Activity = NonNullable<TapeReport['activity']>;

export const Tape = defineKind({
  kind: 'Tape',
  plural: 'tapes',
  scope: 'Namespaced',
  cimClass: 'CIM_PhysicalTape',
  description: 'A cartridge in a drive or a library, or an image of one in a pool. Deleting it keeps what is on it.',
  columns: columnsWith(
    { name: 'Activity', jsonPath: '.status.activity' },
    { name: 'Files', jsonPath: '.status.catalogue.files', type: 'integer' },
    { name: 'Bytes', jsonPath: '.status.catalogue.bytes', type: 'integer' },
    { name: 'Holder', jsonPath: '.status.holder' },
  ),
  spec: record(
    'Where it is.',
    {
      image: optional(
        record('A SIMH or AWSTAPE image. One that does not exist is a blank tape.', {
          pool: objectName('The StoragePool that holds it.'),
          path: relativePath('The file, relative to the pool.'),
          format: optional(imageFormat),
        }),
      ),
      drive: optional(
        objectName('In place of `image`: the TapeDrive that it is in, or that its library loads it into.'),
      ),
      barcode: optional(barcode),
      writeProtected: flag('No job may write to it.', { default: false }),
    },
    { rule: 'has(self.image) != has(self.drive)', message: 'give either image or drive' },
    {
      rule: '!has(self.barcode) || has(self.drive)',
      message: 'has no effect without drive: set that, or remove this',
      fieldPath: '.barcode',
    },
    ...['image', 'drive', 'barcode'].map((name) => fixed(name, 'cannot be changed: create a new Tape instead')),
  ),
  status: statusWith(tapeState),
});
export type Tape = ResourceOf<typeof Tape>;

/** What every job that writes a tape has. */
export const recording = {
  writeMode: choice(
    'What to do with a tape that holds data: refuse it, write after its last file, or write over it.',
    ['BlankOnly', 'Append', 'Overwrite'],
    { default: 'BlankOnly' },
  ),
  verify: flag('Read back what was written, and compare its digest.', { default: true }),
  idleTimeout: duration('How long the job may keep its tapes without using them, as when it is suspended.', {
    default: '1h',
  }),
};

export const Recorded = record('What was written.', {
  firstFile: optional(count('The number, from 0, of the file at which writing began.')),
  filemarks: optional(count('The filemarks written.')),
  records: optional(count('The records written.')),
  digest: optional(
    text(
      'With `verify`: the SHA-256 of what was written and read back, in SIMH form. For a whole SIMH image it is that of the file.',
      71,
    ),
  ),
  verified: optional(flag('Whether it was read back.')),
});
export type Recorded = Static<typeof Recorded>;

export const fingerprint = text(
  'The same for a job that is created again, whatever has become of what it refers to.',
  64,
);
