import type { Driver, Host } from '../../agent/driver.ts';
import { done } from '../../cim/outcome.ts';
import { diskEngineOf } from './client.ts';
import { ExtentOrder, StorageExtent } from './schema.ts';

/** The agent has no devices, so the engine looks. */
export async function open(host: Host): Promise<Driver<ExtentOrder, { capacity?: number }>> {
  const engine = await diskEngineOf(host);
  return {
    orderSchema: ExtentOrder,
    laneOf: () => '',
    apply: (tasks) =>
      tasks.map(async ({ owner, order: { device } }) => {
        const { outcome, report } = await engine.put({ version: 1, owner, device });
        return { outcome, report };
      }),
    release: (uid) => engine.forget(uid).then(() => ({ outcome: done('The grant is withdrawn.') })),
    held: () =>
      [...engine.briefs.values()]
        .filter(({ owner }) => owner.kind === StorageExtent.kind)
        .map(({ owner }) => owner.uid),
  };
}
