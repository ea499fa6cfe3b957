import { timestamp } from '../kube/objects.ts';
import { choice, count, flag, integer, list, optional, record, type Static, text, time } from './fields.ts';
import { JobState, MESSAGE_LENGTH, type Outcome } from './outcome.ts';

const Condition = record('One fact about the resource.', {
  type: text('Ready, Reconciling or Stalled.', 64),
  status: choice('Whether it holds.', ['True', 'False', 'Unknown']),
  reason: text('The cause, as one word.', 128),
  message: text('The cause and its fix.', MESSAGE_LENGTH),
  observedGeneration: count('The generation of the spec that this speaks of.'),
  lastTransitionTime: time('When `status` last changed.'),
});
export type Condition = Static<typeof Condition>;

export const MOST_LAUNCH_LINKS = 16;
export const URL_LENGTH = 4096;

const Link = record('Where a LaunchPoint leads for this resource.', {
  name: text('The LaunchPoint.', 253),
  url: text('Its URL. `${name}` stands for each value that the user must give.', URL_LENGTH),
  title: optional(text("The LaunchPoint's `elementName`.", 128)),
  hasMessage: optional(flag('A message goes with it, which `kubectl cim open` makes.')),
});
export type Link = Static<typeof Link>;

/** What the status of every kind that people read has in common. */
export const CommonStatus = record('What was last seen.', {
  observedGeneration: integer('The generation of the spec that this speaks of; -1 before any.', -1, 2 ** 53 - 1, {
    default: -1,
  }),
  conditions: optional(
    list('Ready, and Reconciling or Stalled while one of them holds.', Condition, 8, {
      'x-kubernetes-list-type': 'map',
      'x-kubernetes-list-map-keys': ['type'],
    }),
  ),
  primaryStatus: optional(choice('The state in one word.', ['Unknown', 'OK', 'Degraded', 'Error'])),
  healthState: optional(choice('How grave the state is.', ['Unknown', 'OK', 'DegradedWarning', 'MajorFailure'])),
  communicationStatus: optional(
    choice("Whether the node's agent is heard from.", ['Unknown', 'CommunicationOK', 'LostCommunication', 'NoContact']),
  ),
  jobState: optional(JobState),
  percentComplete: optional(integer('How far it has come. It is 100 only when the result is on disk.', 0, 100)),
  links: optional(list('From the LaunchPoints that match it.', Link, MOST_LAUNCH_LINKS)),
});
export type CommonStatus = Static<typeof CommonStatus>;
export type Communication = NonNullable<CommonStatus['communicationStatus']>;

export interface Verdict {
  outcome: Outcome;
  communication: Communication;
}

const MEANING = {
  Done: { primaryStatus: 'OK', healthState: 'OK', jobState: 'Completed' },
  Working: { primaryStatus: 'Unknown', healthState: 'Unknown', jobState: 'Running' },
  Waiting: { primaryStatus: 'Degraded', healthState: 'DegradedWarning', jobState: 'Starting' },
  Stalled: { primaryStatus: 'Error', healthState: 'MajorFailure', jobState: 'Exception' },
} as const;

export interface Subject {
  metadata: { generation?: number };
  status?: CommonStatus;
}

/** The one place where conditions and CIM's status fields are derived. */
export function deriveStatus(subject: Subject, { outcome, communication }: Verdict, now: Date): CommonStatus {
  const { state, reason, message } = outcome;
  const observedGeneration = subject.metadata.generation ?? 0;
  const condition = (type: string, status: Condition['status']): Condition => {
    const same = subject.status?.conditions?.find((old) => old.type === type && old.status === status);
    const lastTransitionTime = same?.lastTransitionTime ?? timestamp(now);
    return { type, status, reason, message, observedGeneration, lastTransitionTime };
  };
  const lost = communication === 'LostCommunication';
  const conditions =
    state === 'Done'
      ? [condition('Ready', 'True')]
      : [
          condition('Ready', lost ? 'Unknown' : 'False'),
          condition(state === 'Stalled' ? 'Stalled' : 'Reconciling', 'True'),
        ];
  const { jobState = MEANING[state].jobState, percentComplete = 0 } = outcome;
  const progress = lost
    ? { jobState: subject.status?.jobState, percentComplete: subject.status?.percentComplete }
    : { jobState, percentComplete: jobState === 'Completed' ? 100 : percentComplete };
  return {
    observedGeneration,
    conditions,
    ...MEANING[lost ? 'Working' : state],
    ...(outcome.warning && { primaryStatus: 'Degraded', healthState: 'DegradedWarning' }),
    ...progress,
    communicationStatus: communication,
  };
}

export function readyCondition(status?: CommonStatus): Condition | undefined {
  return status?.conditions?.find(({ type }) => type === 'Ready');
}
