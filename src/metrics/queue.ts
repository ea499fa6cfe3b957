import type { Logger } from 'pino';
import { hasCode } from '../kube/transport.ts';
import type { QueueOptions } from '../kube/work-queue.ts';
import type { Allocation } from './allocation.ts';

/** Has a work queue counted in its process's backlog, and its failures logged with `fieldsOf` the key. */
export function watchedBy(
  { log, backlog }: { log: Logger; backlog: Allocation },
  fieldsOf: (key: string) => object,
): Pick<QueueOptions, 'onWait' | 'onError'> {
  backlog.set(backlog.level ?? 0);
  return {
    onWait: () => backlog.enter(),
    onError(key, error) {
      // A conflict, or an object that has just gone, only means that the cache is about to change.
      if (hasCode(error, 404, 409)) return log.debug(fieldsOf(key), String(error));
      backlog.fail('ErroneousItem');
      log.error(fieldsOf(key), String(error));
    },
  };
}
