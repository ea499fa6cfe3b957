import { healthOf } from '../../cim/health.ts';
import type { Kind, Resource } from '../../cim/kind.ts';
import { isOutcome, type Outcome, stalled } from '../../cim/outcome.ts';
import { selects } from '../../cim/selector.ts';
import { type ClusterView, deskPlanner, type Planner, type Term } from '../../controller/planner.ts';
import { type Candidate, rollUp } from './roll-up.ts';
import { type Members, StatusCollection } from './schema.ts';

const MISSING = { health: 'Error', ready: false, reason: 'NotFound', message: 'It does not exist.' } as const;

/** Collections do not nest, since a ring of them would keep an error for ever. */
function kindsFor({ kind }: Members, namespace: string | undefined, term: Term): Kind[] | Outcome {
  const eligible = term.kinds.filter((one) => one !== StatusCollection);
  if (!kind) return eligible.filter(({ scope }) => scope === 'Namespaced');
  const found = eligible.find((one) => one.kind === kind);
  if (!found)
    return stalled(
      'InvalidParameter',
      `A ${kind} cannot be a member. Name one of: ${eligible.map((one) => one.kind).join(', ')}.`,
    );
  if (found.scope === 'Namespaced' || namespace === term.namespace) return [found];
  return stalled(
    'AccessDenied',
    `${kind} is cluster-scoped. Only a collection in namespace ${term.namespace} may select it.`,
  );
}

function gather({ metadata, spec }: StatusCollection, cluster: ClusterView, term: Term): Candidate[] | Outcome {
  const members = new Map<string, Candidate>();
  for (const entry of spec.members) {
    const kinds = kindsFor(entry, metadata.namespace, term);
    if (isOutcome(kinds)) return kinds;
    for (const type of kinds as Kind<Resource>[]) {
      const { kind } = type;
      const namespace = type.scope === 'Namespaced' ? metadata.namespace : undefined;
      const named = entry.name
        ? [cluster.get(type, entry.name, namespace) ?? []].flat()
        : cluster.list(type, namespace);
      const found = named.filter(({ metadata: { labels } }) => selects(entry.selector, labels));
      for (const one of found)
        members.set(`${kind} ${one.metadata.name}`, { kind, name: one.metadata.name, ...healthOf(one) });
      if (entry.name && found.length === 0)
        members.set(`${kind} ${entry.name}`, { kind, name: entry.name, ...MISSING });
    }
  }
  return [...members.values()];
}

const rollingUp = deskPlanner(StatusCollection, (term) => ({
  judge(collection, _, cluster) {
    const members = gather(collection, cluster, term);
    return isOutcome(members)
      ? { outcome: members, status: { collectionPrimaryStatus: 'Error' as const } }
      : rollUp(collection.spec, members);
  },
}));

export const planner: Planner<StatusCollection> = {
  ...rollingUp,
  blame: ({ status }) => status?.worstMembers?.toReversed() ?? [],
};
