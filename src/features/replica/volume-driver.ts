import type { Driver, Host, Result, Task, Wake } from '../../agent/driver.ts';
import { engineState } from '../../cim/managed-node.ts';
import { done, isOutcome, type Outcome, stalled, waiting, working, worst } from '../../cim/outcome.ts';
import { engineOf } from './engine-client.ts';
import { claimImage, findImage } from '../storage-pool/images.ts';
import { deleteImage } from './delete-image.ts';
import { SECRET_KEY, VolumeOrder, type VolumeReport } from './volume-schema.ts';

type VolumeTask = Task<VolumeOrder, VolumeReport>;

/** A volume whose Secret is wanting is still served on its node. */
function remoteKey({ order, secrets }: VolumeTask): { key?: string; fault?: Outcome } {
  if (!order.secretName) return {};
  if (order.secretProblem)
    return { fault: waiting('InvalidParameter', `There is no remote access: ${order.secretProblem}`) };
  const key = secrets[SECRET_KEY]?.trim() ?? '';
  if (/^([0-9a-f]{2}){32,64}$/i.test(key)) return { key };
  const message = `There is no remote access: the ${SECRET_KEY} of Secret ${order.secretName} must be 64 to 128 hex digits, as from \`openssl rand -hex 32\`.`;
  return { fault: stalled('InvalidParameter', message) };
}

export async function open(host: Host, wake: Wake): Promise<Driver<VolumeOrder, VolumeReport>> {
  const engine = await engineOf(host);
  engine.wakers.add(wake);
  for (const { owner, image } of engine.all('volume')) claimImage(host, owner, image);

  const letGo = (uid: string): Promise<boolean> => engine.remove('volume', uid);
  const stopping = working('Waiting for the block engine to let go of the image.');

  const serve = async (task: VolumeTask): Promise<Result<VolumeReport>> => {
    const { owner, order, previous } = task;
    const current = engine.brief('volume', owner.uid);
    // Until an image has been served, its path may be corrected.
    const served = engine.last('volume', owner.uid)?.identity ?? previous?.identity;
    const image = await findImage(host, 'path', order, served ? current?.image : undefined);
    if (isOutcome(image)) return { outcome: image, report: previous };
    if (current && current.image.path !== image.path && !(await letGo(owner.uid))) return { outcome: stopping };
    const refusal = claimImage(host, owner, image);
    if (refusal) return { outcome: refusal };
    const { key, fault } = remoteKey(task);
    const { nodeName, address } = host;
    const { size, socketGroupId } = order;
    const remote = key ? { address, key } : undefined;
    const brief = { version: 1, role: 'volume', owner, nodeName, image, size, socketGroupId, remote } as const;
    const { outcome, left: _, ...report } = await engine.put(brief);
    return { outcome: fault ? worst(outcome, fault) : outcome, report: report.identity ? report : previous };
  };

  const release = async (uid: string, task?: VolumeTask): Promise<Result<VolumeReport>> => {
    const current = engine.brief('volume', uid);
    const report = task?.previous;
    if (current && task && engine.last('volume', uid)) {
      const { outcome, left } = await engine.put({ ...current, leaving: true });
      if (!left) return { outcome, report };
    }
    if (!(await letGo(uid))) return { outcome: stopping, report };
    const { path, identity } = engine.lastWord('volume', uid) ?? report ?? {};
    if (task?.order.deletionPolicy === 'Delete' && path && identity)
      await deleteImage(host, task.owner, { root: task.order.poolPath, path }, identity);
    engine.forget('volume', uid);
    host.territory.release(uid);
    return { outcome: done('The volume is released.') };
  };

  return {
    orderSchema: VolumeOrder,
    laneOf: ({ poolPath }) => poolPath,
    apply: (tasks) => tasks.map(serve),
    release,
    held: () => engine.all('volume').map(({ owner }) => owner.uid),
    engines: async () => [engineState('block', engine.fault)],
    facts: () => ({ replicationCapabilities: engine.capabilities }),
    close: () => engine.close(),
  };
}
