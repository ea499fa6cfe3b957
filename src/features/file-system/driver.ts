import { join } from 'node:path';
import type { Driver, Host, Result, Task } from '../../agent/driver.ts';
import { engineLayout } from '../../briefs/contract.ts';
import { done, isOutcome, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import { readMounts } from '../../host/mounts.ts';
import type { Destination } from '../../host/output.ts';
import { type Holder, nameOf } from '../../host/territory.ts';
import { claimImage, findImage } from '../storage-pool/images.ts';
import { diskEngineOf } from './client.ts';
import type { DiskAnswer, DiskBrief } from './contract.ts';
import { Records } from './engine/records.ts';
import { capabilitiesOf } from './goal.ts';
import { FileSystemOrder, type FileSystemReport } from './schema.ts';

type DiskTask = Task<FileSystemOrder, FileSystemReport>;

export async function open(host: Host): Promise<Driver<FileSystemOrder, FileSystemReport>> {
  const { territory, nodeName, instruments } = host;
  const engine = await diskEngineOf(host);
  const own = (): DiskBrief[] => [...engine.briefs.values()].filter(({ mount }) => mount);
  for (const { owner, image } of own()) if (image) claimImage(host, owner, image);

  /** Keeps new shares out of a mount that is about to go, or says which is in it. */
  const clear = (owner: Holder, at: string, what: string): Outcome | undefined => {
    const share = territory.claim({ ...owner, uid: `${owner.uid} mount` }, at);
    return share && waiting('InUse', `${what} waits for ${nameOf(share, owner)}, which is on it. Delete that.`);
  };
  const reopen = (uid: string): void => territory.release(`${uid} mount`);

  const measure = ({ uid, namespace, name }: Holder, use: DiskAnswer['use']): void => {
    for (const [resource, unit, amount] of [
      ['file_system', 'bytes', use?.bytes],
      ['file_system_inodes', 'items', use?.inodes],
    ] as const)
      instruments.allocations.of(uid, { resource, node: nodeName, namespace, name }, unit).fill(amount);
  };

  const brief = async (
    { owner, order, previous }: DiskTask,
    root: string,
    image?: Destination,
  ): Promise<Result<FileSystemReport>> => {
    const at = engine.briefs.get(owner.uid)?.mount?.at ?? join(root, owner.namespace ?? '', owner.name);
    const { formatId } = order.recipe;
    const formatting = formatId !== undefined && formatId !== previous?.formatId;
    if (!formatting) reopen(owner.uid);
    const inTheWay = formatting ? clear(owner, at, 'The Format') : undefined;
    const mount = { ...order.recipe, at, formatId: inTheWay ? undefined : formatId };
    const { outcome, report, use } = await engine.put({
      version: 1,
      owner,
      image,
      ordered: order.image?.path,
      device: order.device,
      mount,
    });
    measure(owner, use);
    return { outcome: inTheWay ?? outcome, report: report ? { ...report, nodeName } : previous };
  };

  const serve = async (task: DiskTask): Promise<Result<FileSystemReport>> => {
    const { owner, order, previous } = task;
    const [root] = host.mountRoot.roots;
    if (!root)
      return {
        outcome: stalled(
          'NotSupported',
          `File systems are turned off on node ${nodeName}. Set the chart's filesystem.enabled.`,
        ),
        report: previous,
      };
    const current = engine.briefs.get(owner.uid);
    const image =
      order.image &&
      (await findImage(
        host,
        'image.path',
        order.image,
        previous?.path && current?.ordered === order.image.path ? current.image : undefined,
      ));
    if (image && isOutcome(image)) return { outcome: image, report: previous };
    // Its place was corrected before it was known to be mounted.
    if (current && JSON.stringify([current.image, current.device]) !== JSON.stringify([image, order.device])) {
      const left = await release(owner.uid);
      if (left.outcome.state !== 'Done') return left;
    }
    const refusal = image && claimImage(host, owner, image);
    return refusal ? { outcome: refusal } : brief(task, root, image);
  };

  const records = new Records(engineLayout(host, 'filesystem'), host.log);
  const hasLeftTraces = async (uid: string, at: string): Promise<boolean> =>
    (await records.historyOf(uid)) !== undefined || (await readMounts()).some(({ mountPoint }) => mountPoint === at);

  const release = async (uid: string, task?: DiskTask): Promise<Result<FileSystemReport>> => {
    const current = engine.briefs.get(uid);
    const report = task?.previous;
    if (current?.mount) {
      const { at } = current.mount;
      const inTheWay = clear(current.owner, at, 'The release');
      if (inTheWay) return { outcome: inTheWay, report };
      const deletionPolicy = task?.order.recipe.deletionPolicy ?? 'Retain';
      const { outcome, away } = await engine.put({
        ...current,
        mount: { ...current.mount, deletionPolicy },
        leaving: true,
      });
      // With no engine there is nothing to wait for, if it has never been there.
      const untouched = away && !engine.facts && !report?.path && !(await hasLeftTraces(uid, at));
      if (outcome.state !== 'Done' && !untouched) return { outcome, report };
    }
    await engine.forget(uid);
    reopen(uid);
    territory.release(uid);
    instruments.allocations.remove(uid);
    return { outcome: done('The file system is unmounted.') };
  };

  return {
    orderSchema: FileSystemOrder,
    laneOf: ({ image }) => image?.poolPath ?? '',
    apply: (tasks) => tasks.map(serve),
    release,
    held: () => own().map(({ owner }) => owner.uid),
    engines: async () => (host.mountRoot.roots.length > 0 ? [await engine.state()] : []),
    facts: () => ({ fileSystemCapabilities: engine.facts?.types.map(capabilitiesOf) }),
  };
}
