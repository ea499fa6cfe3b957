import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Driver, Host, Result } from '../../agent/driver.ts';
import { done } from '../../cim/outcome.ts';
import { IP_STATISTICS, NodeOperation, selectedBy } from '../../cim/statistics.ts';
import { writeDurably } from '../../host/atomic-file.ts';
import { dropIfDamaged, readStored } from '../../host/stored-format.ts';
import { COUNTERS, type Counts, readCounts } from './ip-counters.ts';

/** The kernel's counters cannot be reset, so what they stood at is taken off. That holds until the next boot. */
interface Reset {
  version: 1;
  bootId: string;
  offsets: Counts;
  startedAt: number;
  last?: { id: string; time: string };
}

const FAMILIES = ['ipv4', 'ipv6'] as const;

async function sinceBoot(): Promise<Reset> {
  const bootId = (await readFile('/proc/sys/kernel/random/boot_id', 'utf8')).trim();
  const startedAt = Number(/^btime (\d+)/m.exec(await readFile('/proc/stat', 'utf8'))?.[1]);
  return { version: 1, bootId, offsets: {}, startedAt };
}

/** Publishes the node's IP counters, and carries out its ManagedNode's resets. */
export async function open({ stateDir, nodeName, instruments, log }: Host): Promise<Driver<NodeOperation, never>> {
  const file = join(stateDir, 'statistics.json');
  const [stored, fresh] = [await readStored<Reset>(file, 1).catch(dropIfDamaged(log)), await sinceBoot()];
  let reset: Reset = stored?.bootId === fresh.bootId ? stored : { ...fresh, last: stored?.last };
  let counts = await readCounts();

  instruments.beforeScrape(async () => void (counts = await readCounts()));
  for (const statistic of IP_STATISTICS) {
    const [name, help] = COUNTERS[statistic];
    instruments.counter(`cim_ip_${name}_total`, help, ['family'], () =>
      FAMILIES.map((family) => {
        const count = counts[family]?.[statistic];
        return [{ family }, count && Math.max(0, count - (reset.offsets[family]?.[statistic] ?? 0))];
      }),
    );
  }
  instruments.gauge(
    'cim_ip_start_timestamp_seconds',
    'When the node booted, or an IP counter was last reset.',
    [],
    () => [[{}, reset.startedAt]],
  );

  const perform = async (operation: NodeOperation): Promise<Result<never>> => {
    if (reset.last?.id !== operation.id) {
      const isSelected = selectedBy(operation);
      const [now, chosen] = [new Date(), IP_STATISTICS.filter(isSelected)];
      counts = await readCounts();
      const next = { ...structuredClone(reset), last: { id: operation.id, time: now.toISOString() } };
      for (const statistic of chosen) {
        for (const family of FAMILIES) (next.offsets[family] ??= {})[statistic] = counts[family]?.[statistic];
        next.startedAt = now.getTime() / 1000;
      }
      await writeDurably(file, JSON.stringify(next));
      reset = next;
      instruments.allocations.reset(nodeName, isSelected);
    }
    return { outcome: done(`The statistics were reset at ${reset.last?.time}.`) };
  };

  return {
    orderSchema: NodeOperation,
    laneOf: () => '',
    apply: (tasks) => tasks.map(({ order }) => perform(order)),
    release: async () => ({ outcome: done('There is nothing to undo.') }),
  };
}
