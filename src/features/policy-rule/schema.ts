import {
  choice,
  count,
  duration,
  flag,
  list,
  matching,
  opaque,
  optional,
  record,
  rules,
  type Static,
  text,
  time,
} from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, shortName, statusWith } from '../../cim/kind.ts';
import { serviceAccountName } from '../../controller/deputation.ts';
import { template } from '../job-template.ts';

const MOST_CONDITIONS = 16;
export const MOST_EFFECTS = 64;

const resultName = (description: string): ReturnType<typeof text> =>
  text(description, 63, rules(matching('^[A-Za-z][A-Za-z0-9_]*$', 'must be a letter, then letters, digits and "_"')));

const Condition = record(
  'A query, which holds if it gives a row, or a CEL expression.',
  {
    query: optional(text('A SELECT from one of our kinds in this namespace, or from an earlier result.', 4096)),
    queryLanguage: optional(choice('`CQLT` fills in `$NAME$` first. `CQL` when left out.', ['CQL', 'CQLT'])),
    queryResultName: optional(resultName('The name by which later conditions and the actions know its rows.')),
    trigger: optional(flag('It is evaluated first, and the others only while it holds.')),
    constraint: optional(text('In place of `query`: CEL, in which each earlier result is a list.', 2048)),
    constraintEncoding: optional(choice('The language of `constraint`.', ['CEL'])),
  },
  { rule: 'has(self.query) != has(self.constraint)', message: 'give either query or constraint' },
  {
    rule: 'has(self.query) ? !has(self.constraintEncoding) : !has(self.queryLanguage) && !has(self.queryResultName) && !has(self.trigger)',
    message: 'queryLanguage, queryResultName and trigger go with a query, and constraintEncoding with a constraint',
  },
);
export type Condition = Static<typeof Condition>;

const Action = record(
  'One thing to do. `$(rule)` is this name, `$(run)` the time of the firing, and `$(row.PROPERTY)` a value of the row.',
  {
    forEach: optional(resultName('A result. The action is done once for each of its rows.')),
    event: optional(
      record('Record an Event about this rule.', {
        type: choice('Its type.', ['Normal', 'Warning'], { default: 'Warning' }),
        reason: text(
          'One word.',
          128,
          rules(matching('^[A-Z][A-Za-z0-9]*$', 'must be one word, such as BackupFailed')),
        ),
        message: text('It may have placeholders.', 1024),
      }),
    ),
    createJob: optional(record('Create a job, which is kept until you delete it.', template)),
    requestOperation: optional(
      record("Set a resource's `spec.operation`. One that destroys data cannot be requested.", {
        kind: choice('Its kind.', ['StorageReplica', 'BatchJobGroup']),
        name: text('Its name, which may have placeholders.', 253, { minLength: 1 }),
        type: text('The operation, such as `Resync` or `Run`.', 63),
      }),
    ),
  },
  {
    rule: '[has(self.event), has(self.createJob), has(self.requestOperation)].exists_one(given, given)',
    message: 'give exactly one of event, createJob and requestOperation',
  },
);
export type Action = Static<typeof Action>;

export const PolicyRule = defineKind({
  kind: 'PolicyRule',
  plural: 'policyrules',
  scope: 'Namespaced',
  cimClass: 'CIM_PolicyRule',
  description:
    "Conditions on the namespace's resources, and actions that are done once each time that they all come to hold.",
  columns: columnsWith(
    { name: 'State', jsonPath: '.status.ruleState' },
    { name: 'Firings', jsonPath: '.status.firings', type: 'integer' },
    { name: 'Fired', jsonPath: '.status.lastFiredTime', type: 'date' },
  ),
  rules: [shortName],
  spec: record('The rule.', {
    serviceAccountName: serviceAccountName('It must be able to list what is queried, and to do what the actions do.'),
    conditions: list('They are evaluated in order, and all must hold.', Condition, MOST_CONDITIONS, {
      minItems: 1,
      ...rules({
        rule: 'size(self.filter(c, has(c.trigger) && c.trigger)) <= 1',
        message: 'at most one condition may be the trigger',
      }),
    }),
    actions: list('They are done in order.', Action, 16, { minItems: 1 }),
    coolDown: duration(
      'The least time between two firings. A rule that turns true sooner fires at its end, if it still holds.',
      {
        default: '5m',
      },
    ),
  }),
  status: statusWith({
    ruleState: optional(
      choice('It does not hold; it holds and waits for its cool-down; or it holds and has fired.', [
        'Armed',
        'CoolingDown',
        'Fired',
      ]),
    ),
    firings: optional(count('How often it has fired.')),
    lastFiredTime: optional(time('When it last did.')),
    results: optional(
      list(
        'The named results, as far as evaluation went.',
        record('One result.', { name: text('Its name.', 63), rows: count('Its rows.') }),
        MOST_CONDITIONS,
      ),
    ),
    pending: optional(
      list(
        'What is still to be done of the last firing.',
        opaque('An action, with its placeholders filled.'),
        MOST_EFFECTS,
      ),
    ),
    pendingGeneration: optional(count('The generation of the spec that those come from.')),
  }),
});
export type PolicyRule = ResourceOf<typeof PolicyRule>;
export type RuleStatus = Partial<NonNullable<PolicyRule['status']>>;
