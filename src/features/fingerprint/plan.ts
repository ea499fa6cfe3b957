import { done, stalled, waiting } from '../../cim/outcome.ts';
import { type ClusterView, deskPlanner, type Judgement, type Planner } from '../../controller/planner.ts';
import { findSecret } from '../../controller/secrets.ts';
import { sha256 } from '../../host/digest.ts';
import { check } from './minutiae.ts';
import { FingerprintTemplate, INCITS_378, ISO_19794_2 } from './schema.ts';

function examine(
  { metadata: { namespace }, spec }: FingerprintTemplate,
  cluster: ClusterView,
): Judgement<FingerprintTemplate> {
  const { secretName, key, templateFormat, otherTemplateFormat } = spec;
  const secret = findSecret(cluster, secretName, namespace);
  if (typeof secret === 'string') return { outcome: waiting('InvalidParameter', secret) };
  const record = Buffer.from(new Map(Object.entries(secret.data ?? {})).get(key) ?? '', 'base64');
  if (record.length === 0)
    return {
      outcome: waiting(
        'InvalidParameter',
        `Secret ${secretName} has no template in its key "${key}". Add it, or correct the key.`,
      ),
    };
  const status = {
    format: otherTemplateFormat ?? templateFormat,
    checked: false,
    size: record.length,
    digest: `sha256:${sha256(record)}`,
  };
  const found = check(templateFormat, record);
  if (!found)
    return {
      outcome: done('The template is recorded. Its format is not one that can be checked.', 'Unchecked'),
      status,
    };
  if ('edition' in found)
    return {
      outcome: done(`The template's header and length are those of ${found.edition}.`),
      status: { ...status, format: found.edition, checked: true },
    };
  const other = templateFormat === INCITS_378 ? ISO_19794_2 : INCITS_378;
  const fix =
    'edition' in (check(other, record) ?? {})
      ? `It would pass as ${other}: set templateFormat to that.`
      : 'Put the whole template in the Secret as binary, or correct templateFormat.';
  return {
    outcome: stalled('InvalidParameter', `The template is not a ${templateFormat}: ${found.fault}. ${fix}`),
    status,
  };
}

export const planner: Planner<FingerprintTemplate> = {
  ...deskPlanner(FingerprintTemplate),
  describesSecret: true,
  judge: (template, _, cluster) => examine(template, cluster),
};
