import type { TObject } from 'typebox';
import { choice, dictionary, list, optional, record, type Static, text } from './fields.ts';

const value = text("A label's value.", 63);

const members = {
  matchLabels: optional(dictionary('Labels that it must have.', value, 32)),
  matchExpressions: optional(
    list(
      'Tests that its labels must all pass.',
      record(
        'One test.',
        {
          key: text('The label.', 317, { minLength: 1 }),
          operator: choice('The test.', ['In', 'NotIn', 'Exists', 'DoesNotExist']),
          values: optional(list('For `In` and `NotIn`.', value, 64)),
        },
        {
          rule: "(self.operator in ['In', 'NotIn']) == (has(self.values) && size(self.values) > 0)",
          message: 'In and NotIn need values, and the other operators take none',
        },
      ),
      16,
    ),
  ),
};

/** Kubernetes's label selector. */
export const selector = (description: string): TObject<typeof members> => record(description, members);
export type Selector = Static<TObject<typeof members>>;

/** No selector selects everything. */
export function selects({ matchLabels = {}, matchExpressions = [] }: Selector = {}, labels: object = {}): boolean {
  const valueOf = (key: string): string | undefined =>
    Object.hasOwn(labels, key) ? (labels as Record<string, string>)[key] : undefined;
  return (
    Object.entries(matchLabels).every(([key, wanted]) => valueOf(key) === wanted) &&
    matchExpressions.every(({ key, operator, values }) => {
      const found = valueOf(key);
      const holds = found !== undefined && (!operator.endsWith('In') || values?.includes(found) === true);
      return holds === (operator === 'In' || operator === 'Exists');
    })
  );
}
