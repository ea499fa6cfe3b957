import { list, matching, rules, text } from './fields.ts';
import type { Resource } from './kind.ts';

/** A cluster-scoped resource through which an administrator lends hardware to namespaces. */
export type Grant = Resource<{ allowedNamespaces: string[] }>;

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
