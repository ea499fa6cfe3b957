import {
  anotherId,
  choice,
  count,
  integer,
  list,
  matching,
  onlyIf,
  operationId,
  optional,
  record,
  type Rule,
  rules,
  type Static,
  text,
  time,
} from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, shortName, statusWith } from '../../cim/kind.ts';
import { pastOperations } from '../../cim/operation.ts';
import { JobState } from '../../cim/outcome.ts';
import { selector } from '../../cim/selector.ts';
import { serviceAccountName } from '../../controller/deputation.ts';
import { jobKindName, template } from '../job-template.ts';

export const MOST_JOBS = 64;
const MOST_RUNS = 100;
export const DEFAULT_HISTORY = 7;
export const REMEMBERED_OPERATIONS = 32;

const Step = record(
  'One job. `$(run)` is the id of the run, `$(group)` this name, and `$(job.NAME)` the full name of a job in the run.',
  {
    name: text(
      "The end of the job's name.",
      63,
      rules(matching('^[a-z0-9]([-a-z0-9]*[a-z0-9])?$', 'must be lower-case letters, digits and "-"')),
    ),
    ...template,
  },
);
export type Step = Static<typeof Step>;

const Schedule = record('When to run `jobs`. Runs never overlap.', {
  cron: text(
    'Minute, hour, day of the month, month and day of the week; or `@hourly`, `@daily`, `@weekly`, `@monthly` or `@yearly`.',
    200,
    rules(
      matching('^@[a-z]+$|^[-0-9A-Za-z*,/#]+( +[-0-9A-Za-z*,/#]+){4}$', 'must have five fields, such as "30 2 * * *"'),
    ),
  ),
  timeZone: text('An IANA name, such as `Europe/Oslo`.', 64, { default: 'UTC', minLength: 1 }),
  missedRuns: choice(
    'For runs that could not begin on time: begin the latest as soon as that can be done, or drop one that is over two minutes late.',
    ['RunOnce', 'Skip'],
    { default: 'RunOnce' },
  ),
});
export type Schedule = Static<typeof Schedule>;

const Member = record('One job.', {
  kind: text('Its kind.', 63),
  name: text('Its name.', 253),
  step: optional(text('The name of its template.', 63)),
  state: choice(
    'Its `jobState`; or it is yet to be made, was passed over, was deleted before its end, or found its name taken.',
    [...((JobState as { enum?: JobState[] }).enum ?? []), 'Pending', 'Skipped', 'Deleted', 'Blocked'],
  ),
});
export type Member = Static<typeof Member>;

const Run = record('One run.', {
  id: text('What `$(run)` stood for.', 32),
  startTime: time('When it began.'),
  endTime: optional(time('When its last job was seen to end.')),
  result: optional(choice('How it ended.', ['Completed', 'Exception', 'Terminated', 'Killed'])),
});
export type Run = Static<typeof Run>;

const operationType = choice('`Run` begins a run, as soon as none is under way.', ['Run']);

const needsJobs = (field: string): Rule => onlyIf(field, 'has(self.jobs)', 'has no effect without jobs: remove it');

export const BatchJobGroup = defineKind({
  kind: 'BatchJobGroup',
  plural: 'batchjobgroups',
  scope: 'Namespaced',
  cimClass: 'CIM_BatchJobGroup',
  description:
    'Jobs that are watched and steered together: existing ones, or ones that it makes, once or on a schedule. Deleting it deletes the jobs that it made, and keeps their results.',
  columns: columnsWith(
    { name: 'Jobs', jsonPath: '.status.groupStatus' },
    { name: 'State', jsonPath: '.status.jobState' },
    { name: 'Percent', jsonPath: '.status.percentComplete', type: 'integer' },
    { name: 'Next', jsonPath: '.status.nextRunTime' },
  ),
  rules: [shortName],
  spec: record(
    'The jobs.',
    {
      serviceAccountName: serviceAccountName(
        'It must be able to list the jobs; to create and delete them if there are `jobs`; and to patch them to steer them.',
      ),
      members: optional(
        record('Existing jobs.', {
          selector: selector('The labels to look for. `{}` selects all.'),
          kinds: optional(list('Every kind of job when left out.', jobKindName, 16, { minItems: 1 })),
        }),
      ),
      jobs: optional(
        list(
          'In place of `members`: the jobs to make in each run. Without a schedule there is one run, at once.',
          Step,
          MOST_JOBS,
          {
            minItems: 1,
          },
        ),
      ),
      order: optional(
        choice('One job after the other, or all at once. `Sequence` when left out.', ['Sequence', 'Parallel']),
      ),
      onFailure: optional(
        choice(
          'When a job ends without its result: terminate the others and make no more, or go on. `Stop` when left out.',
          ['Stop', 'Continue'],
        ),
      ),
      schedule: optional(Schedule),
      historyLimit: optional(
        integer(
          `How many ended runs keep their jobs; ${DEFAULT_HISTORY} when left out. What the jobs made is never deleted.`,
          1,
          MOST_RUNS - 1,
        ),
      ),
      requestedState: choice(
        'Passed on to the jobs that have not ended. Unless it is `Start`, no job is made and no run begins.',
        ['Start', 'Suspend', 'Terminate', 'Kill'],
        { default: 'Start' },
      ),
      operation: optional(
        record(
          'Something to do once. One that the group is created with is never run.',
          { id: operationId('group'), type: operationType },
          anotherId,
        ),
      ),
    },
    { rule: 'has(self.members) != has(self.jobs)', message: 'give either members or jobs' },
    {
      rule: 'has(self.jobs) == has(oldSelf.jobs)',
      message: 'cannot change between members and jobs: create a new group instead',
    },
    ...['order', 'onFailure', 'schedule', 'historyLimit', 'operation'].map(needsJobs),
  ),
  status: statusWith({
    groupStatus: optional(
      choice(
        'Of the members, or of the latest run. `Unknown` means that there are no jobs, and `Other` that all have ended and not all completed.',
        ['Unknown', 'Other', 'AllJobsPending', 'JobsInMixedStates', 'AllJobsCompleted'],
      ),
    ),
    groupStatusDescription: optional(text('How many jobs are in each state.', 512)),
    jobs: optional(
      list(`The jobs of the latest run; or ${MOST_JOBS} of the members, those that failed first.`, Member, MOST_JOBS),
    ),
    runs: optional(list('The latest first.', Run, MOST_RUNS)),
    lastSuccessTime: optional(time('When a run last completed.')),
    nextRunTime: optional(time('When the next run is due.')),
    scheduledBy: optional(text('The cron and the time zone that gave that time.', 300)),
    missedRuns: optional(count('How many scheduled runs never began. One gap counts for up to 100.')),
    acceptedGeneration: optional(count('The latest generation whose jobs the API server took in a dry run.')),
    operation: optional(
      record('What became of the last operation.', {
        id: text('Its id.', 63),
        type: operationType,
        state: choice('`Completed` means that the run has begun.', ['Running', 'Completed', 'Skipped']),
      }),
    ),
    pastOperations: pastOperations(REMEMBERED_OPERATIONS),
  }),
});
export type BatchJobGroup = ResourceOf<typeof BatchJobGroup>;
export type GroupStatus = Partial<NonNullable<BatchJobGroup['status']>>;
