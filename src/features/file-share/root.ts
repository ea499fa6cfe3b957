import { isIPv6 } from 'node:net';
import type { Host, Result, Task } from '../../agent/driver.ts';
import { done, type Outcome, waiting } from '../../cim/outcome.ts';
import { type Mount, readMounts } from '../../host/mounts.ts';
import { poolFault } from '../storage-pool/driver.ts';
import type { Site } from './directory.ts';
import type { ShareOrder, ShareReport } from './schema.ts';

export type ShareTask = Task<ShareOrder, ShareReport>;

/** With `hung`, nothing is known, and what is served is best left so. */
export type Root = Site | { fault: Outcome; hung?: boolean };

/** Opens the pool or the FileSystem that a batch of shares lies in. */
export async function openRoot({ pools, mountRoot, territory }: Host, tasks: ShareTask[]): Promise<Root> {
  const { poolPath = '', fileSystem } = tasks[0]?.order ?? {};
  const mounts = await readMounts();
  if (fileSystem && !isMounted(poolPath, mounts))
    return { fault: waiting('RootIsNotAccessible', `FileSystem ${fileSystem} is not mounted. See its status.`) };
  const pool = await (fileSystem ? mountRoot : pools).open(
    poolPath,
    tasks.map(({ order }) => order.sharedElementPath),
  );
  return pool.fault
    ? { fault: poolFault(pool), hung: pool.fault === 'Hung' }
    : { poolRoot: pool.root, mounts, territory };
}

const isMounted = (path: string, mounts: Mount[]): boolean => mounts.some(({ mountPoint }) => mountPoint === path);

export function unchanged({ previous }: ShareTask, outcome: Outcome): Result<ShareReport> {
  return { outcome, report: previous };
}

export function originOf(scheme: string, address: string, port?: number): string {
  return `${scheme}://${isIPv6(address) ? `[${address}]` : address}${port ? `:${port}` : ''}`;
}

export function servedOutcome(settings?: { table: unknown[] }): Outcome {
  if (!settings) return done('The share is disabled, as asked.', 'Disabled');
  return done(
    settings.table.length > 0 ? 'The share is served.' : 'The share is served, and its settings admit no client.',
  );
}
