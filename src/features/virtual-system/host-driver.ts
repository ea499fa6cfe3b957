import type { Driver, Host } from '../../agent/driver.ts';
import { engineState } from '../../cim/managed-node.ts';
import { done, messageOf, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import { Libvirt, NOT_ENABLED } from './libvirt.ts';
import { HostOrder } from './schema.ts';

/** Asking starts a program, and wakes a libvirt that would otherwise sleep, so a good answer is kept for a while. */
const FRESH_MS = { good: 30_000, bad: 10_000 };

export async function open({ libvirtUri, nodeName }: Host): Promise<Driver<object, object>> {
  let last: { outcome: Promise<Outcome>; until: number } | undefined;
  const ask = async (): Promise<Outcome> => {
    if (!libvirtUri) return stalled('NotSupported', NOT_ENABLED);
    try {
      await new Libvirt(libvirtUri).virsh(['version'], 10_000);
      if (last) last.until = performance.now() + FRESH_MS.good;
      return done('libvirt answers.');
    } catch (error) {
      return waiting(
        'NotSupported',
        `libvirt does not answer on node ${nodeName}. Install and start it there (libvirt-daemon-system). ${messageOf(error)}`,
      );
    }
  };
  const check = (): Promise<Outcome> => {
    if (!last || performance.now() > last.until) last = { outcome: ask(), until: performance.now() + FRESH_MS.bad };
    return last.outcome;
  };
  return {
    orderSchema: HostOrder,
    laneOf: () => '',
    apply: (tasks) => tasks.map(async () => ({ outcome: await check() })),
    release: async () => ({ outcome: done('The grant is withdrawn, and the machines are kept.') }),
    async engines() {
      if (!libvirtUri) return [];
      const outcome = await check();
      return [engineState('libvirt', outcome.state === 'Done' ? undefined : outcome)];
    },
  };
}
