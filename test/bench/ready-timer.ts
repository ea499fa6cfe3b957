import { pino } from 'pino';
import type { Resource } from '../../src/cim/kind.ts';
import { readyCondition } from '../../src/cim/status.ts';
import type { Client } from '../../src/kube/client.ts';
import type { Draft, ResourceType } from '../../src/kube/objects.ts';
import { WatchCache } from '../../src/kube/watch-cache.ts';
import { millisecondsOf } from './report.ts';

/** Returns a function that creates an object, and gives the milliseconds until a watch shows it Ready. */
export async function readyTimer<T extends Resource>(
  client: Client,
  type: ResourceType<T>,
  stop: AbortSignal,
  namespace?: string,
): Promise<(draft: Draft) => Promise<number>> {
  const cache = new WatchCache(client, type, { log: pino({ level: 'silent' }), selection: { namespace } });
  let onChange: ((object: T) => void) | undefined;
  cache.onChange((_, object) => object && onChange?.(object));
  void cache.run(stop);
  await cache.filled;
  return (draft) => {
    const ready = new Promise<void>((resolve, reject) => {
      onChange = ({ metadata, status }) => {
        if (metadata.name !== draft.metadata.name) return;
        if (status?.jobState === 'Exception') reject(new Error(readyCondition(status)?.message));
        if (readyCondition(status)?.status === 'True') resolve();
      };
    });
    return millisecondsOf(() => Promise.all([client.create(type, draft), ready]));
  };
}
