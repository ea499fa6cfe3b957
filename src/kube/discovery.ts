import type { ResourceType } from './objects.ts';

interface Served {
  resource: string;
  responseKind?: { kind: string };
  scope: 'Namespaced' | 'Cluster';
  verbs?: string[];
}

/** The API server's aggregated list of what it serves. */
export interface Discovery {
  items?: { metadata: { name?: string }; versions?: { version: string; resources?: Served[] }[] }[];
}

const isOfUse = ({ scope, verbs = [] }: Served): boolean =>
  scope === 'Namespaced' && verbs.includes('list') && verbs.includes('create');

export function typesIn({ items = [] }: Discovery): ResourceType[] {
  return items.flatMap(({ metadata: { name: group }, versions = [] }) =>
    versions.flatMap(({ version, resources = [] }) =>
      resources.filter(isOfUse).map(({ resource: plural, responseKind }) => ({
        apiVersion: group ? `${group}/${version}` : version,
        kind: responseKind?.kind ?? '',
        plural,
      })),
    ),
  );
}

export const groupOf = ({ apiVersion }: { apiVersion: string }): string =>
  apiVersion.slice(0, Math.max(0, apiVersion.indexOf('/')));
