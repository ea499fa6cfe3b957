import { parse } from 'yaml';
import type { Schema, TSchema } from '../cim/fields.ts';
import { FIXED_IN_A_JOB } from '../cim/job.ts';
import type { Kind } from '../cim/kind.ts';
import { objectSchema } from './crd.ts';

const code = (value: unknown): string => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;
const cell = (text: string): string => text.replaceAll('|', '\\|');

function typeOf(schema: Schema): string {
  const { items, minimum, maximum, maxLength, maxItems, type = 'object' } = schema;
  if (schema.enum) return schema.enum.map(code).join(', ');
  if (items) return `list (up to ${maxItems}) of ${typeOf(items)}`;
  if (schema['x-kubernetes-int-or-string']) return 'quantity';
  if (schema.format === 'date-time') return 'time';
  if (maximum !== undefined && maximum < 2 ** 32) return `integer, ${minimum} to ${maximum}`;
  return maxLength === undefined ? type : `string (up to ${maxLength})`;
}

function* walk(schema: Schema, path: string): Generator<[path: string, member: Schema, required: boolean]> {
  for (const [name, member] of Object.entries(schema.properties ?? {})) {
    yield [`${path}${name}`, member, schema.required?.includes(name) ?? false];
    yield* walk(member.items ?? member, `${path}${name}${member.items ? '[]' : ''}.`);
  }
}

function table(schema: Schema, showDefaults: boolean): string[] {
  const rows = [...walk(schema, '')].map(([path, member, required]) => {
    const fallback = member.default === undefined ? '' : code(member.default);
    return [
      code(path),
      typeOf(member),
      ...(showDefaults ? [required ? 'required' : fallback] : []),
      member.description ?? '',
    ];
  });
  if (rows.length === 0) return [schema.description ?? ''];
  const head = ['Field', 'Type', ...(showDefaults ? ['Default'] : []), 'Meaning'];
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`);
}

function ruleList(root: Schema): string[] {
  const holders = [['', root] as const, ...walk(root, '')].flatMap(([path, member]) => [
    { path, schema: member },
    { path: `${path}[]`, schema: member.items },
  ]);
  return holders.flatMap(({ path, schema }) =>
    (schema?.['x-kubernetes-validations'] ?? [])
      .filter(({ message }) => message !== FIXED_IN_A_JOB)
      .map(
        ({ fieldPath = '', message }) =>
          `- ${code(`${path}${fieldPath}`.replace(/^\./, ''))}: ${message.replaceAll('*', '\\*')}`,
      ),
  );
}

/** A kind's reference page, in Markdown. */
export function referencePage(kind: Kind): string {
  const root = objectSchema(kind);
  const { spec = {}, status = {} } = root.properties ?? {};
  const checks = ruleList(root);
  return (
    [
      `# ${kind.kind}`,
      `${code(kind.apiVersion)}, ${kind.scope === 'Cluster' ? 'cluster-scoped' : 'namespaced'}. CIM class: ${code(kind.cimClass)}.`,
      kind.description,
      '## spec',
      table(spec, true).join('\n'),
      '## status',
      table(status, false).join('\n'),
      ...(checks.length > 0 ? ['## Checked at apply', checks.join('\n')] : []),
    ].join('\n\n') + '\n'
  );
}

function withDefaults(schema: Schema, value: unknown): Schema {
  if (!schema.properties) return { ...schema, default: value };
  const members = Object.entries(schema.properties).map(([name, member]) => [
    name,
    withDefaults(member, (value as Record<string, unknown>)[name]),
  ]);
  return { description: schema.description, properties: Object.fromEntries(members) as Record<string, Schema> };
}

/** The chart's reference page, in Markdown. */
export function valuesPage(schema: TSchema, valuesYaml: string): string {
  const rows = table(withDefaults(schema as Schema, parse(valuesYaml)), true);
  return `# Chart values\n\nA value that is not listed here fails the install.\n\n${rows.join('\n')}\n`;
}
