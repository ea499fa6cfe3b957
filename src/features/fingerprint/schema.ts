import { choice, count, dataKey, flag, objectName, optional, record, text } from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';

export const INCITS_378 = 'FingerMinutiaeFormatForDataInterchange';
export const ISO_19794_2 = 'BiometricDataInterchangeFormatsPart2';

export const FingerprintTemplate = defineKind({
  kind: 'FingerprintTemplate',
  plural: 'fingerprinttemplates',
  scope: 'Namespaced',
  cimClass: 'CIM_FingerprintTemplate',
  description: 'A checked record of a fingerprint template that stays in a Secret. It never shows the content.',
  columns: columnsWith(
    { name: 'Format', jsonPath: '.status.format' },
    { name: 'Bytes', jsonPath: '.status.size', type: 'integer' },
    { name: 'Checked', jsonPath: '.status.checked' },
  ),
  spec: record(
    'Where the template is, and what it claims to be.',
    {
      secretName: objectName('The Secret, which you must be allowed to get.'),
      key: dataKey('template'),
      templateFormat: choice(
        `Two are checked: \`${INCITS_378}\` is INCITS 378, and \`${ISO_19794_2}\` is ISO/IEC 19794-2.`,
        [
          'Unknown',
          'Other',
          'FingerPatternBasedInterchangeFormat',
          INCITS_378,
          'DataFormatForTheInterchangeOfFingerprintFacialScarMarkTattooInformation',
          ISO_19794_2,
          'BiometricDataInterchangeFormatsPart3',
          'BiometricDataInterchangeFormatsPart8',
        ],
      ),
      otherTemplateFormat: optional(text("The format's name.", 256, { minLength: 1 })),
    },
    {
      rule: "(self.templateFormat == 'Other') == has(self.otherTemplateFormat)",
      message: 'must be set exactly when templateFormat is Other',
      fieldPath: '.otherTemplateFormat',
    },
  ),
  status: statusWith({
    format: optional(text('The standard and its edition, if it was checked; otherwise what the spec says.', 256)),
    checked: optional(flag('Whether its header and its length were found to be those of the format.')),
    size: optional(count('In bytes.')),
    digest: optional(text('Its SHA-256.', 71)),
  }),
});
export type FingerprintTemplate = ResourceOf<typeof FingerprintTemplate>;
