import {
  choice,
  count,
  integer,
  list,
  matching,
  objectName,
  optional,
  record,
  rules,
  type Static,
  text,
} from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { selector } from '../../cim/selector.ts';

export const NAMED_MEMBERS = 10;
export const EXCERPT_LENGTH = 512;

const Members = record(
  'Resources that have all of what is given here.',
  {
    kind: optional(
      text(
        'One of our kinds, such as `FileShare`; any namespaced kind when left out.',
        63,
        rules(matching('^[A-Z][A-Za-z]*$', 'must be a kind, such as FileShare')),
      ),
    ),
    name: optional(objectName('One resource, which counts as in error while it does not exist.')),
    selector: optional(selector('The labels to look for.')),
  },
  { rule: '!has(self.name) || has(self.kind)', message: 'needs a kind: add that', fieldPath: '.name' },
  { rule: '!has(self.name) || !has(self.selector)', message: 'give either name or selector' },
);
export type Members = Static<typeof Members>;

const rollup = (description: string): ReturnType<typeof choice<'OK' | 'Degraded' | 'Error'>> =>
  choice(description, ['OK', 'Degraded', 'Error']);

const Member = record('One member in trouble.', {
  kind: text('Its kind.', 63),
  name: text('Its name.', 253),
  primaryStatus: rollup('What it counts as.'),
  reason: text('The cause, as one word.', 128),
  message: text('The start of its own message.', EXCERPT_LENGTH),
});
export type Member = Static<typeof Member>;

export const StatusCollection = defineKind({
  kind: 'StatusCollection',
  plural: 'statuscollections',
  scope: 'Namespaced',
  cimClass: 'CIM_StatusCollection',
  description:
    "One status for a set of resources in its namespace. In the operator's namespace it may also have cluster-scoped ones.",
  columns: columnsWith(
    { name: 'Status', jsonPath: '.status.collectionPrimaryStatus' },
    { name: 'Members', jsonPath: '.status.members.total', type: 'integer' },
    { name: 'Worst', jsonPath: '.status.worstMembers[0].name' },
  ),
  spec: record(
    'The set, and how to judge it.',
    {
      members: list('A resource that any of these selects is a member.', Members, 64, { minItems: 1 }),
      rule: choice(
        '`Worst` takes the status of the worst member. Under `Quorum`, trouble is only `Degraded` while `quorum` members are not in trouble, or are Ready in spite of it.',
        ['Worst', 'Quorum'],
        { default: 'Worst' },
      ),
      quorum: optional(integer('How many members are enough.', 1, 100_000)),
    },
    {
      rule: "(self.rule == 'Quorum') == has(self.quorum)",
      message: 'must be set exactly when rule is Quorum',
      fieldPath: '.quorum',
    },
  ),
  status: statusWith({
    collectionPrimaryStatus: optional(rollup('What the rule makes of the members.')),
    members: optional(
      record('How many members there are.', {
        total: count('In all.'),
        ready: count('Those that are Ready.'),
        degraded: count('Those that count as degraded.'),
        error: count('Those that count as in error.'),
      }),
    ),
    worstMembers: optional(list('The worst first.', Member, NAMED_MEMBERS)),
  }),
});
export type StatusCollection = ResourceOf<typeof StatusCollection>;
