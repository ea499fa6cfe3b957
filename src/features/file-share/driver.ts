import { BriefClient } from '../../agent/brief-client.ts';
import type { Driver, Host, Result } from '../../agent/driver.ts';
import { done } from '../../cim/outcome.ts';
import { HostNames } from '../../host/host-names.ts';
import { BriefedShares } from './briefed-driver.ts';
import { open as openNfs } from './nfs/driver.ts';
import { engineFor } from './protocols.ts';
import { openRoot, type ShareTask } from './root.ts';
import { ShareOrder, type ShareReport } from './schema.ts';

/** Hands each share to its protocol's engine. */
export async function open(host: Host, wake: () => void): Promise<Driver<ShareOrder, ShareReport>> {
  const names = new HostNames();
  const briefed = async (engine: string): Promise<BriefedShares> =>
    new BriefedShares(host, await BriefClient.open(host, engine, 'FileExportServiceNotAccessible'), names);
  const backs = { nfs: await openNfs(host, wake, names), smb: await briefed('smb'), web: await briefed('web') };
  const all = Object.values(backs);

  const release = async (
    uid: string,
    task?: ShareTask,
    spared?: (typeof all)[number],
  ): Promise<Result<ShareReport>> => {
    for (const back of all.filter((one) => one !== spared && one.holds(uid))) {
      const unfinished = await back.release(uid, task);
      if (unfinished) return unfinished;
    }
    if (!spared) host.territory.release(uid);
    return { outcome: done('The share is released, and its files are kept.') };
  };

  return {
    orderSchema: ShareOrder,
    laneOf: ({ poolPath, fileSystem }) => `${fileSystem} ${poolPath}`,
    apply(tasks) {
      const root = openRoot(host, tasks);
      const servers = new Map<object, (task: ShareTask) => Promise<Result<ShareReport>>>();
      return tasks.map(async (task) => {
        const { uid } = task.owner;
        const back = backs[engineFor(task.order.fileSharingProtocol)];
        const serve = servers.get(back) ?? back.batch(root);
        servers.set(back, serve);
        try {
          // The protocol can be corrected until the share is known to have been served.
          const left = await release(uid, undefined, back);
          return left.outcome.state === 'Done' ? await serve(task) : left;
        } finally {
          if (!all.some((one) => one.holds(uid))) host.territory.release(uid);
        }
      });
    },
    release,
    held: () => all.flatMap((back) => back.held()),
    engines: () => Promise.all(all.map((back) => back.engine())),
    sweep: () => backs.nfs.sweep(),
    close: () => backs.nfs.close(),
  };
}
