import type { TArray, TString } from 'typebox';
import { list, matching, rules, type Schema, text } from './fields.ts';
import type { Resource } from './kind.ts';

/** A cluster-scoped resource through which an administrator lends hardware to namespaces. */
export type Grant = Resource<{ allowedNamespaces: string[]; nodeName: string; path?: string; device?: string }>;

/** Which way data goes: from the grant to the namespace, the other way, or both. */
export type Use = 'Read' | 'Write' | 'ReadWrite';

export const allowedNamespaces = list(
  'The namespaces that may use it. `*` stands for all. Taking one away withdraws what it was served.',
  text(
    'A namespace, or `*`.',
    63,
    rules(matching('^([*]|[a-z0-9]([-a-z0-9]*[a-z0-9])?)$', 'must be a namespace or "*"')),
  ),
  1024,
  { default: [] },
);

export function allows({ spec }: Grant, namespace = ''): boolean {
  return spec.allowedNamespaces.includes(namespace) || spec.allowedNamespaces.includes('*');
}

export function namePatterns(description: string, more: Schema = {}): TArray<TString> {
  const pattern = matching('^[*]$|^[^/*\\x00-\\x1f]+[*]?$', 'must be a name, or the start of one followed by "*"');
  return list(
    `${description} \`abc*\` matches by the start of a name, and \`*\` matches all.`,
    text('A name or a pattern.', 200, rules(pattern)),
    256,
    more,
  );
}

export function matches(granted: string[], name: string): boolean {
  return granted.some((pattern) => (pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern));
}
