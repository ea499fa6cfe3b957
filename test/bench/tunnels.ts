import { setTimeout as sleep } from 'node:timers/promises';
import { MPLSTunnel } from '../../src/features/mpls/schema.ts';
import type { Client } from '../../src/kube/client.ts';
import type { Lab } from '../lab/lab.ts';
import { readyTimer } from './ready-timer.ts';
import { row, seconds } from './report.ts';

const ROUNDS = 3;

/** The longest silence in a ping of 50 a second, when lsr-2 loses its link to lsr-4. All of it runs under emulation. */
export async function benchTunnels(lab: Lab, client: Client, stop: AbortSignal): Promise<void> {
  const kubectl = (...args: string[]): Promise<string> => lab.run(['kubectl', ...args]);
  const timeTunnel = await readyTimer(client, MPLSTunnel, stop);
  const setLink = (state: string): Promise<string> => lab.exec('lsr-4', ['ip', 'link', 'set', 'lsr-2', state]);
  const silence = async (meanwhile: () => Promise<unknown>): Promise<number> => {
    const pinging = lab.exec('lsr-1', ['ping', '-D', '-n', '-i0.02', '-w16', '198.51.100.4']);
    await sleep(3000).then(meanwhile);
    const times = [...(await pinging).matchAll(/^\[([\d.]+)\] \d+ bytes/gm)].map(([, time]) => 1000 * Number(time));
    if ((times.at(-1) ?? 0) - (times[0] ?? 0) < 15_000) throw new Error('The traffic did not come back');
    return Math.max(...times.slice(1).map((time, i) => time - (times[i] ?? 0)));
  };
  const [ready, quiet]: [number[], number[]] = [[], []];
  for (const [label, localProtectionAvailable] of [
    ['with a bypass', true],
    ['rerouted by the controller', false],
  ] as const) {
    const gaps: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const spec = { ingress: 'lsr-1', egress: 'lsr-4', prefixes: ['198.51.100.4/32'], localProtectionAvailable };
      ready.push(await timeTunnel({ metadata: { name: 'timed' }, spec }));
      if (round === 0) quiet.push(await silence(async () => {}));
      gaps.push(await silence(() => setLink('down')));
      await setLink('up');
      await kubectl('delete', 'mplstunnel/timed');
      await kubectl('wait', '--for=condition=Ready', '--timeout=2m', '--all', 'mplslinks');
    }
    row(`Link down to traffic, ${label}`, seconds(gaps), `median of ${ROUNDS}`);
  }
  row('Longest silence with no failure', seconds(quiet), 'baseline');
  row('Apply to Ready', seconds(ready));
}
