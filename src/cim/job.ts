import type { TObject, TProperties } from 'typebox';
import {
  choice,
  count,
  fixed,
  integer,
  duration,
  optional,
  quantity,
  record,
  type Rule,
  type Static,
  text,
  time,
} from './fields.ts';
import { type Column, columnsWith, statusWith } from './kind.ts';
import { ended, type JobState, MESSAGE_LENGTH, type Outcome } from './outcome.ts';
import { type CommonStatus, deriveStatus, type Subject, type Verdict } from './status.ts';

/** What every job's spec has, and passes on to its node. None of it changes what the job makes. */
export const JobControl = record('How the job runs.', {
  requestedState: choice(
    '`Suspend` pauses the work and `Start` resumes it. `Terminate` ends it in an orderly way and `Kill` at once; both ' +
      'clean up, and neither can be taken back. This is the only field that can be changed.',
    ['Start', 'Suspend', 'Terminate', 'Kill'],
    { default: 'Start' },
  ),
  deadline: optional(duration('How long the job may take from its start, suspensions included.')),
  bandwidthLimit: optional(quantity('The most bytes to copy in a second, such as `50Mi`.')),
});
export type JobControl = Static<typeof JobControl>;

export const JobReport = record('How far a job has come.', {
  startTime: optional(time('When it left the queue.')),
  elapsedTime: optional(text('How long it has run.', 32)),
  bytesDone: optional(count('The bytes copied so far.')),
  bytesTotal: optional(count('The bytes to copy. Holes do not count.')),
  bytesPerSecond: optional(count('The rate over the last seconds; for a finished job, over all of it.')),
  timeLeft: optional(text('How long the copying will take at that rate.', 32)),
});
export type JobReport = Static<typeof JobReport>;

const failure = {
  errorCode: optional(
    integer(
      "CIM's return code: 0 success, 1 not supported, 3 timeout, 4 failed, 5 invalid parameter, 6 in use.",
      0,
      65535,
    ),
  ),
  errorDescription: optional(text('Why it ended in `Exception`, and the fix.', MESSAGE_LENGTH)),
};

const ERROR_CODES = {
  JobCompletedWithNoError: 0,
  NotSupported: 1,
  Timeout: 3,
  Failed: 4,
  InvalidParameter: 5,
  InUse: 6,
};

/** Ends a job in `Exception`. Its message names the cause and the fix. */
export class JobError extends Error {
  constructor(
    readonly reason: Exclude<keyof typeof ERROR_CODES, 'JobCompletedWithNoError'>,
    message: string,
  ) {
    super(message);
  }

  get outcome(): Outcome {
    return ended('Exception', this.reason, this.message);
  }
}

export function invalid(message: string): JobError {
  return new JobError('InvalidParameter', message);
}

export function pastDeadline(deadline: string): JobError {
  return new JobError('Timeout', `The job passed its deadline of ${deadline}. Create it again with a longer one.`);
}

export const SUSPENDED = 'The job is suspended. Set requestedState to Start to resume it.';

/** How a job ends that was asked to. */
export function endedOnRequest({ requestedState }: JobControl): Outcome | undefined {
  if (requestedState === 'Kill') return ended('Killed', 'Killed', 'The job was killed, as asked.');
  return requestedState === 'Terminate'
    ? ended('Terminated', 'Terminated', 'The job was terminated, as asked.')
    : undefined;
}

export function isFinal(state?: JobState): boolean {
  return state === 'Completed' || state === 'Terminated' || state === 'Killed' || state === 'Exception';
}

/** A job's spec: its own members, which are fixed, with those of every job. */
export function jobSpec<P extends TProperties>(
  description: string,
  own: P,
  ...checks: Rule[]
): TObject<P & typeof JobControl.properties> {
  const members = { ...own, ...JobControl.properties };
  const unchanging = Object.keys(members)
    .filter((name) => name !== 'requestedState')
    .map((name) => fixed(name, FIXED_IN_A_JOB));
  const noWayBack = {
    rule: "!(oldSelf.requestedState in ['Terminate', 'Kill']) || self.requestedState in [oldSelf.requestedState, 'Kill']",
    message: 'a job that was told to end cannot be started again: create a new one',
    fieldPath: '.requestedState',
  };
  return record(description, members, ...checks, noWayBack, ...unchanging);
}

export const FIXED_IN_A_JOB = 'cannot be changed: create a new job instead';

export function jobStatus<P extends TProperties>(
  own: P,
): TObject<typeof CommonStatus.properties & typeof JobReport.properties & typeof failure & P> {
  return statusWith({ ...JobReport.properties, ...failure, ...own });
}

export function jobColumns(...own: Column[]): Column[] {
  return columnsWith(
    ...own,
    { name: 'State', jsonPath: '.status.jobState' },
    { name: 'Percent', jsonPath: '.status.percentComplete', type: 'integer' },
    { name: 'Left', jsonPath: '.status.timeLeft' },
  );
}

/** A job's state comes only from its runner or its planner, since trouble that may pass must not look like its end. */
export function deriveJobStatus(
  job: Subject,
  verdict: Verdict,
  now: Date,
): CommonStatus & Static<TObject<typeof failure>> {
  const { jobState: last = 'New', percentComplete: reached = 0 } = job.status ?? {};
  const { jobState = last, percentComplete = 0, reason, message } = verdict.outcome;
  return {
    ...deriveStatus(job, verdict, now),
    jobState,
    percentComplete: jobState === 'Completed' ? 100 : Math.max(reached, percentComplete),
    errorCode: isFinal(jobState) ? (ERROR_CODES as Record<string, number>)[reason] : undefined,
    errorDescription: jobState === 'Exception' ? message : undefined,
  };
}
