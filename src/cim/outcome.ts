import { choice, flag, integer, optional, record, type Static, text } from './fields.ts';

export const MESSAGE_LENGTH = 4096;

export const JobState = choice('The state of the job; for other kinds, of the current or last operation.', [
  'New',
  'Starting',
  'Running',
  'Suspended',
  'ShuttingDown',
  'Completed',
  'Terminated',
  'Killed',
  'Exception',
]);
export type JobState = Static<typeof JobState>;

export const Outcome = record('How the last attempt ended.', {
  state: choice('Done, under way, held up by something that may come by itself, or in need of a person.', [
    'Done',
    'Working',
    'Waiting',
    'Stalled',
  ]),
  reason: text('The cause, as one word.', 128),
  message: text('The cause and its fix.', MESSAGE_LENGTH),
  percentComplete: optional(integer('How far the work has come.', 0, 100)),
  jobState: optional(JobState),
  warning: optional(flag('It is done, and a person should still look.')),
});
export type Outcome = Static<typeof Outcome>;

function outcome(state: Outcome['state'], reason: string, message: string): Outcome {
  const fits = message.length <= MESSAGE_LENGTH;
  return { state, reason, message: fits ? message : `${message.slice(0, MESSAGE_LENGTH - 1)}…` };
}

/** The engine was seen doing what was asked. */
export function done(message: string, reason = 'JobCompletedWithNoError'): Outcome {
  return outcome('Done', reason, message);
}

/** It works, but may not for long. */
export function degraded(reason: string, message: string): Outcome {
  return { ...done(message, reason), warning: true };
}

export function working(message: string, percentComplete = 0): Outcome {
  return { ...outcome('Working', 'MethodParametersCheckedJobStarted', message), percentComplete };
}

/** Something is missing that may yet arrive by itself. */
export function waiting(reason: string, message: string): Outcome {
  return outcome('Waiting', reason, message);
}

/** A person must act. It is still looked at again, so it clears once they have. */
export function stalled(reason: string, message: string): Outcome {
  return outcome('Stalled', reason, message);
}

/** A job has ended without its result, for good. */
export function ended(jobState: 'Exception' | 'Terminated' | 'Killed', reason: string, message: string): Outcome {
  return { ...stalled(reason, message), jobState };
}

export function isOutcome(value: object): value is Outcome {
  return 'state' in value && 'reason' in value;
}

const GRAVITY: Outcome['state'][] = ['Done', 'Working', 'Waiting', 'Stalled'];

export const gravityOf = ({ state, warning }: Outcome): number => GRAVITY.indexOf(state) + (warning ? 0.5 : 0);

/** Of equals, the first. */
export function worst(first: Outcome, ...others: Outcome[]): Outcome {
  return others.reduce((a, b) => (gravityOf(b) > gravityOf(a) ? b : a), first);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** An error that has its own words for a status. */
export class Trouble extends Error {
  constructor(readonly outcome: Outcome) {
    super(outcome.message);
  }
}

/** What to report of an error in work that is tried again. */
export function retrying(error: unknown, who: 'agent' | 'engine'): Outcome {
  if (error instanceof Trouble) return error.outcome;
  return waiting('Failed', `${messageOf(error).replace(/\.$/, '')}. The ${who} keeps trying.`);
}
