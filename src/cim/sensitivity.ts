import { choice, flag, integer, list, matching, objectName, optional, record, rules, text, time } from './fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from './kind.ts';

const printable = rules(matching('^[^\\x00-\\x1f]+$', 'must be one line of text'));

export const SecuritySensitivity = defineKind({
  kind: 'SecuritySensitivity',
  plural: 'securitysensitivities',
  scope: 'Cluster',
  cimClass: 'CIM_SecuritySensitivity',
  description:
    'A security label, which marks grants and clears namespaces. A namespace reads nothing above its clearance, and writes nothing below it.',
  columns: columnsWith(
    { name: 'Level', jsonPath: '.spec.securityLevel' },
    { name: 'Rank', jsonPath: '.spec.rank', type: 'integer' },
    { name: 'Categories', jsonPath: '.spec.securityCategories' },
    { name: 'Expires', jsonPath: '.spec.labelExpiration' },
  ),
  spec: record('The label, and who has it.', {
    securityLevel: text("The level's name, such as `Example:Confidential`.", 128, printable),
    rank: integer('Where the level stands: a higher one is more sensitive. What has no label has rank 0.', 0, 1000),
    securityCategories: list('The categories, which have no order.', text('A category.', 64, printable), 32, {
      default: [],
    }),
    labelExpiration: optional(
      time('When the clearance is revoked. The elements keep the label, which then asks to be looked at again.'),
    ),
    elements: list(
      'The grants that carry the label. They need not exist yet.',
      record('One grant.', {
        kind: choice('Its kind.', ['StoragePool', 'TapeDrive', 'StorageExtent', 'VirtualSystemHost']),
        name: objectName('Its name.'),
      }),
      1024,
      { default: [] },
    ),
    clearedNamespaces: list(
      'The namespaces that have the label as their clearance.',
      text('A namespace.', 63, rules(matching('^[a-z0-9]([-a-z0-9]*[a-z0-9])?$', 'must be a namespace'))),
      1024,
      { default: [] },
    ),
  }),
  status: statusWith({ expired: optional(flag('Whether `labelExpiration` has passed.')) }),
});
export type SecuritySensitivity = ResourceOf<typeof SecuritySensitivity>;

export type Label = Pick<SecuritySensitivity['spec'], 'rank' | 'securityCategories'>;

const UNLABELLED: Label = { rank: 0, securityCategories: [] };

export function dominates(upper: Label, lower: Label): boolean {
  return upper.rank >= lower.rank && lower.securityCategories.every((one) => upper.securityCategories.includes(one));
}

/** The least label that dominates all of these. */
function joined(labels: Label[]): Label {
  return {
    rank: Math.max(0, ...labels.map(({ rank }) => rank)),
    securityCategories: [...new Set(labels.flatMap(({ securityCategories }) => securityCategories))],
  };
}

/** No reading up. One clearance must suffice: two that each fall short do not add up. */
export function mayRead(clearances: Label[], labels: Label[]): boolean {
  const element = joined(labels);
  return [UNLABELLED, ...clearances].some((clearance) => dominates(clearance, element));
}

/** No writing down, from any of the clearances. */
export function mayWrite(clearances: Label[], labels: Label[]): boolean {
  return dominates(joined(labels), joined(clearances));
}

/** A time that cannot be read has passed. */
export function hasExpired({ spec: { labelExpiration } }: SecuritySensitivity, now: number): boolean {
  return labelExpiration !== undefined && !(Date.parse(labelExpiration) > now);
}
