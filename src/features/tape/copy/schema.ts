import { type TUnsafe, Union } from 'typebox';
import {
  choice,
  count,
  dataKey,
  integer,
  list,
  objectName,
  optional,
  record,
  type Static,
  text,
} from '../../../cim/fields.ts';
import { jobColumns, JobControl, jobSpec, jobStatus } from '../../../cim/job.ts';
import { defineKind, type ResourceOf } from '../../../cim/kind.ts';
import { PeerNode, PublicKey } from '../../../cim/managed-node.ts';
import { fingerprint, MOST, Recorded, recording, Shelfmark } from '../schema.ts';

/** The specification's limit, which holds for all of one job's metadata together. */
export const MOST_METADATA = 1_000_000;

const unit = (description: string): TUnsafe<'Filemark' | 'Block'> =>
  choice(description, ['Filemark', 'Block'], { default: 'Filemark' });
const side = choice('Which tape.', ['Source', 'Target'], { default: 'Source' });
const extent = {
  size: integer('How many.', 1, MOST, { default: 1 }),
  sizeType: unit('Files, each up to and with its filemark, or records of the current file.'),
};
const configMap = {
  name: objectName('The ConfigMap, in this namespace.'),
  key: dataKey('metadata'),
};

const moves = {
  position: optional(
    record('Move a tape from where it is.', {
      tape: side,
      start: integer('How far; backwards if negative. 0 rewinds.', -MOST, MOST),
      startType: unit('To the start of a file so many away, or by records within the current file.'),
    }),
  ),
  copy: optional(record('Copy from the source to the target, each from where it is.', extent)),
  readMetaData: optional(
    record('Read into a new ConfigMap, which is deleted with the job.', {
      tape: side,
      ...extent,
      configMap: record('Where it goes.', configMap),
    }),
  ),
};

const Step = record(
  'One step.',
  {
    ...moves,
    writeMetaData: optional(
      record(
        'Write a file of its own to the target.',
        {
          text: optional(text('Its content.', MOST_METADATA)),
          configMap: optional(record('In place of `text`: where its content is.', configMap)),
        },
        { rule: 'has(self.text) != has(self.configMap)', message: 'give either text or configMap' },
      ),
    ),
  },
  {
    rule: '[has(self.position), has(self.copy), has(self.writeMetaData), has(self.readMetaData)].exists_one(given, given)',
    message: 'give exactly one of position, copy, writeMetaData and readMetaData',
  },
);

const StepOrder = record('One step.', {
  ...moves,
  writeMetaData: optional(record('A file to write.', { base64: text('Its content.', 2 * MOST_METADATA) })),
});
export type StepOrder = Static<typeof StepOrder>;

const copying = {
  copyType: choice('All of the source, or as `steps` say.', ['SimpleSnapshot', 'SelectiveTapeCopy'], {
    default: 'SimpleSnapshot',
  }),
  badRecords: choice(
    'What to do with a record that an image flags as bad. `Copy` keeps the flag if the target is a SIMH image.',
    ['Fail', 'Copy'],
    { default: 'Fail' },
  ),
  ...recording,
};

export const CopyOrder = record('A copy to make.', {
  source: Shelfmark,
  fingerprint,
  sourceNode: optional(PeerNode),
  target: optional(Shelfmark),
  steps: optional(list('The steps.', StepOrder, 64)),
  ...copying,
  ...JobControl.properties,
});
export type CopyOrder = Static<typeof CopyOrder>;

export const LendOrder = record("A tape to lend to the target's node.", {
  source: Shelfmark,
  offerTo: PublicKey,
  idleTimeout: recording.idleTimeout,
});
export type LendOrder = Static<typeof LendOrder>;
export const CopyJobOrder = Union([LendOrder, CopyOrder]);
export type CopyJobOrder = Static<typeof CopyJobOrder>;

export const TapeCopyJob = defineKind({
  kind: 'TapeCopyJob',
  plural: 'tapecopyjobs',
  scope: 'Namespaced',
  cimClass: 'CIM_TapeCopyService',
  job: true,
  description:
    'A job that copies one tape, or parts of it, to another, on any two nodes. Records and filemarks are kept exactly.',
  columns: jobColumns(
    { name: 'Source', jsonPath: '.spec.sourceTape' },
    { name: 'Target', jsonPath: '.spec.targetTape' },
  ),
  spec: jobSpec(
    'What to copy.',
    {
      sourceTape: objectName('The Tape to read. It is never written.'),
      targetTape: optional(objectName('The Tape to write. Steps that only read the source need none.')),
      ...copying,
      steps: optional(
        list(
          'For `SelectiveTapeCopy`: one transaction, from the start of both tapes, or from the end of a target that is appended to.',
          Step,
          64,
          { minItems: 1 },
        ),
      ),
    },
    {
      rule: "has(self.steps) == (self.copyType == 'SelectiveTapeCopy')",
      message: 'give steps exactly when copyType is SelectiveTapeCopy',
      fieldPath: '.copyType',
    },
    {
      rule: "has(self.targetTape) || has(self.steps) && self.steps.all(s, has(s.position) && s.position.tape == 'Source' || has(s.readMetaData) && s.readMetaData.tape == 'Source')",
      message: 'is required',
      fieldPath: '.targetTape',
    },
    {
      rule: "has(self.targetTape) || self.writeMode == 'BlankOnly' && self.verify",
      message: 'writeMode and verify have no effect without a targetTape: remove them',
    },
  ),
  status: jobStatus({
    ...Recorded.properties,
    badRecords: optional(count('The records that were copied although they are flagged bad.')),
  }),
});
export type TapeCopyJob = ResourceOf<typeof TapeCopyJob>;

/** What the node reports besides the status: for each `readMetaData` step in order, what it read. */
export type CopyReport = Recorded & { badRecords?: number; metaData?: string[] };
