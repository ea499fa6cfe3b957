import type { Resource } from '../cim/kind.ts';
import { isOutcome } from '../cim/outcome.ts';
import { Node } from '../controller/cluster.ts';
import { granting } from '../controller/grants.ts';
import type { ClusterView, Planner } from '../controller/planner.ts';
import { Secret } from '../controller/secrets.ts';
import { keyOf, type KubeObject, type ObjectName, type ResourceType } from '../kube/objects.ts';
import { type Access, FORBIDDEN, orNone } from './access.ts';

export interface Reference extends ObjectName {
  type: ResourceType;
  found?: KubeObject | typeof FORBIDDEN;
}

/** What a resource depends on, and its nodes. They are found by running its plan, and fetching all that this asks for. */
export async function trace(
  access: Access,
  planner: Planner,
  resource: Resource,
): Promise<{ references: Reference[]; nodes: string[] }> {
  const references = new Map<string, Reference>();
  const lists = new Map<ResourceType, KubeObject[] | undefined>();
  const get = <T extends KubeObject>(type: ResourceType<T>, name: string, namespace?: string): T | undefined => {
    // No Secret's values leave the cluster for this.
    if (type.kind === Secret.kind) return undefined;
    const key = `${type.kind}/${keyOf({ name, namespace })}`;
    const { found } = references.get(key) ?? {};
    if (!references.has(key)) references.set(key, { type, name, namespace });
    return found === FORBIDDEN ? undefined : (found as T | undefined);
  };
  const list = <T extends KubeObject>(type: ResourceType<T>): T[] =>
    (lists.get(type) ?? (lists.set(type, undefined), [])) as T[];
  const view: ClusterView = { get, fetch: get, list, grant: granting({ get, list }) };
  for (;;) {
    const plan = planner.plan(resource, view);
    const unread = [...references.values()].filter((one) => !('found' in one));
    const unlisted = [...lists].flatMap(([type, found]) => (found ? [] : type));
    for (const type of unlisted) lists.set(type, orNone(await access.list(type, { metadataOnly: type === Node })));
    if (unread.length + unlisted.length === 0)
      return {
        references: [...references.values()],
        nodes: isOutcome(plan) ? [] : plan.map(({ nodeName }) => nodeName),
      };
    for (const one of unread) one.found = await access.get(one.type, one);
  }
}
