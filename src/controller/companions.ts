import type { Owner } from '../cim/assignment.ts';
import { type Outcome, stalled, working } from '../cim/outcome.ts';
import type { Client } from '../kube/client.ts';
import { contains, keyOf, type KubeObject, type ResourceType } from '../kube/objects.ts';
import { alreadyExists, hasCode } from '../kube/transport.ts';
import { ownerId } from './assignments.ts';
import { type Cluster, OWNER } from './cluster.ts';
import type { Companion } from './planner.ts';

interface Live {
  type: ResourceType;
  object: KubeObject;
}

/** Any tenant can write our mark, so on a namespaced object it counts only for an owner in that namespace. */
function ownerOf({ metadata: { annotations, namespace } }: KubeObject): string {
  const id = annotations?.[OWNER] ?? '';
  return !namespace || id.split('/')[1] === namespace ? id : '';
}

/** Keeps the Kubernetes objects that one kind makes for its resources. It touches none that lack our mark. */
export class Companions {
  private readonly indexes: { type: ResourceType; of: (ownerId: string) => KubeObject[] }[];

  constructor(
    private readonly client: Client,
    private readonly cluster: Cluster,
    types: ResourceType[],
    wake: (ownerId: string) => void,
  ) {
    this.indexes = types.map((type) => ({ type, of: cluster.cache(type).index(ownerOf) })).toReversed();
    for (const type of types) {
      cluster.cache(type).onChange((...states) => states.forEach((object) => object && wake(ownerOf(object))));
    }
  }

  /** Returns what stands in the way, if anything does. */
  async ensure(owner: Owner, wanted: Companion[]): Promise<Outcome | undefined> {
    const isWanted = ({ type, object }: Live): boolean =>
      object.metadata.labels?.[OWNER] === owner.uid &&
      wanted.some((one) => one.type === type && keyOf(one.draft.metadata) === keyOf(object.metadata));
    let obstacle = await this.remove(ownerId(owner), isWanted);
    if (obstacle) return obstacle;
    for (const companion of wanted) {
      const problem = await this.keep(owner, companion).catch((error: unknown) => refusal(companion, error));
      if (problem?.state === 'Stalled') return problem;
      obstacle ??= problem;
    }
    return obstacle;
  }

  /** Deletes an owner's companions, last made first. Returns what it is waiting for, if anything. */
  async remove(id: string, spare: (live: Live) => boolean = () => false): Promise<Outcome | undefined> {
    const all = this.indexes.flatMap(({ type, of }) => of(id).map((object) => ({ type, object })));
    for (const live of all.filter((one) => !spare(one))) {
      if (await this.delete(live)) return stillThere(live);
    }
    return undefined;
  }

  private async keep(owner: Owner, companion: Companion): Promise<Outcome | undefined> {
    const { type, draft } = companion;
    const { metadata: _, ...content } = draft;
    const cache = this.cluster.cache(type);
    let object = cache.get(keyOf(draft.metadata));
    if (object && object.metadata.labels?.[OWNER] !== owner.uid) return taken(companion);
    if (object && (object.metadata.deletionTimestamp || companion.judge(object) === 'Spent')) {
      if (await this.delete({ type, object })) return stillThere({ type, object });
      object = undefined;
    }
    if (!object) {
      const metadata = { ...draft.metadata, labels: { [OWNER]: owner.uid }, annotations: { [OWNER]: ownerId(owner) } };
      object = await this.client.create(type, { ...draft, metadata }).catch((error: unknown) => {
        if (!alreadyExists(error)) throw error;
        return undefined;
      });
      if (!object) return taken(companion);
      cache.wrote(object);
    } else if (!contains(object, content)) {
      object = cache.wrote(await this.client.merge(type, object, content));
    }
    return companion.judge(object) === 'Usable'
      ? undefined
      : working(`Waiting for ${type.kind} ${draft.metadata.name}.`);
  }

  /** Returns whether the object is still there. */
  private async delete({ type, object }: Live): Promise<boolean> {
    if (object.metadata.deletionTimestamp) return true;
    const left = await this.client.delete(type, object);
    this.cluster.cache(type).askedToDelete(object, left);
    return left !== undefined;
  }
}

function stillThere({ type, object }: Live): Outcome {
  return working(
    `Waiting for ${type.kind} ${object.metadata.name} to be deleted. Pods that use it hold it: stop them.`,
  );
}

function taken({ type, draft }: Companion): Outcome {
  const message = `${type.kind} ${draft.metadata.name} exists and was not made for this resource. Delete it, or choose another name.`;
  return stalled('InvalidParameter', message);
}

function refusal({ type, draft }: Companion, error: unknown): Outcome {
  if (!hasCode(error, 400, 403, 422)) throw error;
  const fix = 'If it exists and cannot be changed, delete it (for a volume, its claim) and it is made again';
  return stalled('Failed', `${type.kind} ${draft.metadata.name} was refused. ${fix}. The refusal: ${error.message}`);
}
