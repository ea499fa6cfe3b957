import { list, matching, objectName, opaque, optional, record, rules, type Schema, text } from '../cim/fields.ts';
import type { Fault } from '../cim/fault.ts';

/** Members that the API server sets, which `kubectl get -o yaml` leaves in a manifest. */
const SERVER_SET = [
  'uid',
  'resourceVersion',
  'generation',
  'creationTimestamp',
  'deletionTimestamp',
  'deletionGracePeriodSeconds',
  'managedFields',
  'ownerReferences',
  'selfLink',
];

const namespace = matching(
  '^([a-z0-9]([-a-z0-9]*[a-z0-9])?)?$',
  'must be a namespace: lower-case letters, digits and "-"',
);

const own = record(
  'Object metadata.',
  {
    name: optional(objectName('The name.')),
    generateName: optional(text('The start of a name.', 253)),
    namespace: optional(text('The namespace.', 63, rules(namespace))),
    labels: optional(opaque('Labels.')),
    annotations: optional(opaque('Annotations.')),
    finalizers: optional(list('Finalizers.', text('A finalizer.', 317), 1000)),
  },
  { rule: 'has(self.name) || has(self.generateName)', message: 'is required', fieldPath: '.name' },
) as Schema;

/** What the API server asks of every object's metadata, which no CRD states. */
export const METADATA: Schema = {
  ...own,
  properties: { ...own.properties, ...Object.fromEntries(SERVER_SET.map((name) => [name, {}])) },
};

const WORD = '[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?';
const KEY = new RegExp(`^([a-z0-9]([-a-z0-9.]{0,251}[a-z0-9])?/)?${WORD}$`);
const LABEL_VALUE = new RegExp(`^(${WORD})?$`);
const WORDING = 'up to 63 letters, digits, "-", "_" and ".", starting and ending with a letter or digit';

export function* labelFaults(metadata: Record<string, unknown> | undefined): Generator<Fault> {
  for (const group of ['labels', 'annotations']) {
    const entries = typeof metadata?.[group] === 'object' ? Object.entries(metadata[group] ?? {}) : [];
    for (const [key, value] of entries) {
      const path = ['metadata', group, key];
      if (!KEY.test(group === 'labels' ? key : key.toLowerCase()))
        yield { path, message: `must have a key of ${WORDING}` };
      else if (typeof value !== 'string') yield { path, message: 'must be a string: put it in quotes' };
      else if (group === 'labels' && !LABEL_VALUE.test(value)) yield { path, message: `must be ${WORDING}` };
    }
  }
}
