import { byHealth, HEALTHS, healthOf } from '../cim/health.ts';
import type { Kind, Resource } from '../cim/kind.ts';
import { type Access, FORBIDDEN, KINDS, orNone, titleOf } from './access.ts';
import { aligned, fitted, painted } from './terminal.ts';

const MARGIN = 'Degraded  '.length;

export async function status(access: Access): Promise<void> {
  const chosen = access.options.namespace;
  const unseen: string[] = [];
  const listed = async (kind: Kind<Resource>): Promise<Resource[]> => {
    const found = await access.list(kind, { namespace: chosen });
    if (found !== FORBIDDEN) return found;
    unseen.push(kind.plural);
    return kind.scope === 'Cluster' || chosen ? [] : orNone(await access.list(kind, { namespace: access.namespace }));
  };
  const kinds = KINDS.filter(({ scope }) => !chosen || scope === 'Namespaced');
  const all = (await Promise.all(kinds.map(listed)))
    .flatMap((resources, i) => resources.map((resource) => ({ resource, job: kinds[i]?.job, ...healthOf(resource) })))
    .sort(byHealth);
  const [head = '', ...lines] = aligned([
    ['NAMESPACE', 'RESOURCE', 'PROGRESS', 'MESSAGE'],
    ...all.map(({ resource, job, health, message }) => {
      const { jobState, percentComplete = 0 } = resource.status ?? {};
      const progress = jobState && (job || health === 'Working') ? `${jobState} ${percentComplete}%` : '';
      return [resource.metadata.namespace ?? '', titleOf(resource), progress, message];
    }),
  ]);
  const rows = all.map(({ health }, i) => painted(health, health.padEnd(MARGIN)) + fitted(lines[i] ?? '', MARGIN));
  if (all.length > 0) console.log(['STATUS'.padEnd(MARGIN) + head, ...rows, ''].join('\n'));
  const counts = HEALTHS.map((one) => [all.filter(({ health }) => health === one).length, one] as const);
  console.log(
    counts.flatMap(([count, one]) => (count > 0 ? `${count} ${one}` : [])).join(', ') || 'There are no resources.',
  );
  if (unseen.length > 0)
    console.error(
      `You may not list ${unseen.length} of the ${kinds.length} kinds in ${chosen ? `namespace ${chosen}` : `the whole cluster, so this may show only namespace ${access.namespace}`}.`,
    );
}
