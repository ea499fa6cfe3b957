import { choice, integer, list, matching, optional, record, rules, type Static, text } from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { selector } from '../../cim/selector.ts';

export const VALUE_LENGTH = 1024;
export const PARAMETER_NAME = '[A-Za-z][-A-Za-z0-9_.:]*';

const bound = (description: string): ReturnType<typeof integer> => integer(description, 1 - 2 ** 53, 2 ** 53 - 1);

const Parameter = record(
  'One value in the templates.',
  {
    name: text(
      'What `${…}` calls it.',
      128,
      rules(matching(`^${PARAMETER_NAME}$`, 'must be a letter, then letters, digits, "-", "_", "." and ":"')),
    ),
    description: optional(text('What to tell a user who must give it.', 256)),
    type: choice(
      'What its value must be. A `DateTime` is in the form of RFC 3339.',
      ['Integer', 'String', 'Boolean', 'Real', 'DateTime'],
      { default: 'String' },
    ),
    derivation: optional(
      text(
        'Where the resource has it, such as `self.status.url`, `self.spec.hops[0].nodeName` or `self.metadata.labels["team"]`. Without this the user gives it.',
        512,
        rules(
          matching(
            '^self([.][A-Za-z][A-Za-z0-9]*|\\[[0-9]{1,4}\\]|\\["[-A-Za-z0-9_./]+"\\])+$',
            'must be a path from the resource, such as self.metadata.name',
          ),
        ),
      ),
    ),
    defaultValue: optional(text('Its value if the user gives none, or the resource has none.', VALUE_LENGTH)),
    constraints: optional(
      record("What a user's value must meet.", {
        minimum: optional(bound('For a number.')),
        maximum: optional(bound('For a number.')),
        oneOf: optional(list('The only values.', text('A value.', 256), 64, { minItems: 1 })),
        like: optional(
          text(
            'A pattern for the whole value: `.` is any character, `*` repeats the one before, and `\\` quotes the next.',
            256,
          ),
        ),
      }),
    ),
  },
  {
    rule: '!has(self.derivation) || !has(self.constraints)',
    message: 'are for values that users give: remove them, or the derivation',
    fieldPath: '.constraints',
  },
  {
    rule: "!has(self.constraints) || self.type in ['Integer', 'Real'] || !(has(self.constraints.minimum) || has(self.constraints.maximum))",
    message: 'minimum and maximum need the type Integer or Real',
    fieldPath: '.constraints',
  },
);
export type Parameter = Static<typeof Parameter>;

export const LaunchPoint = defineKind({
  kind: 'LaunchPoint',
  plural: 'launchpoints',
  scope: 'Cluster',
  cimClass: 'CIM_LaunchInContextSAP',
  description:
    'A link from resources to another tool. Each resource that matches shows it in `status.links`. The controller never follows one.',
  columns: columnsWith(
    { name: 'Kinds', jsonPath: '.spec.managedClasses' },
    { name: 'URL', jsonPath: '.spec.accessInfo' },
  ),
  spec: record('The link.', {
    elementName: optional(text('Its title.', 128)),
    accessInfo: text(
      'The URL, with `${name}` for each parameter.',
      2048,
      rules(
        matching('^https?://[!-~]+$', 'must be an http or https URL, with no spaces: write other characters as %XX'),
      ),
    ),
    launchMessage: optional(
      record('What to POST to the URL.', {
        template: text('The body, with `${name}` for each parameter.', 8192),
        format: choice('What it is, which decides how values are written into it.', ['JSON', 'Form', 'XML', 'Text']),
      }),
    ),
    parameters: list("The templates' values.", Parameter, 32, {
      default: [],
      'x-kubernetes-list-type': 'map',
      'x-kubernetes-list-map-keys': ['name'],
    }),
    managedClasses: list('The kinds that it is for.', text('A kind, such as `FileShare`.', 63), 64, { minItems: 1 }),
    namespaces: optional(list('Only for resources in these.', text('A namespace.', 63), 256, { minItems: 1 })),
    selector: optional(selector('Only for resources with these labels.')),
  }),
  status: statusWith({
    infoFormat: optional(choice('Whether the URL has parameters.', ['URL', 'ParameterizedURL'])),
  }),
});
export type LaunchPoint = ResourceOf<typeof LaunchPoint>;
