import { open } from 'node:fs/promises';
import { randomBytes } from 'node:crypto';
import { batchOf } from '../../src/features/tape/media/batch.ts';
import { TapeCopyJob } from '../../src/features/tape/copy/schema.ts';
import { Tape } from '../../src/features/tape/schema.ts';
import type { Client } from '../../src/kube/client.ts';
import type { Lab } from '../lab/lab.ts';
import { readyTimer } from './ready-timer.ts';
import { memoryOf, millisecondsOf, ratio, row, seconds } from './report.ts';

const ROUNDS = 3;
const STRETCH = 2 ** 24;

/** Copies of images beside dd, turn about, and the agent's memory at two sizes. It needs 41 GiB of disk. */
export async function benchTapes(lab: Lab, client: Client, stop: AbortSignal): Promise<void> {
  const sh = (script: string): Promise<string> => lab.exec('node-a', ['sh', '-ec', `cd /srv/cim; ${script}`]);
  const [timeTape, timeCopy] = [await readyTimer(client, Tape, stop), await readyTimer(client, TapeCopyJob, stop)];
  const declare = (name: string): Promise<number> =>
    timeTape({ metadata: { name, namespace: 'default' }, spec: { image: { pool: 'pool-a', path: name } } });
  const clear = (): Promise<string> => sh('rm -f copy; sync; sleep 1');
  let count = 0;
  const copy = (sourceTape: string, verify: boolean): Promise<number> =>
    clear().then(() =>
      timeCopy({
        metadata: { name: `job-${++count}`, namespace: 'default' },
        spec: { sourceTape, targetTape: 'copy', verify },
      }),
    );
  const make = async (name: string, gibibytes: number, recordSize: number): Promise<void> => {
    const { bytes } = batchOf(Array.from({ length: STRETCH / recordSize }, () => randomBytes(recordSize)));
    await sh('rm -f records-*');
    const file = await open(lab.path('hosts', 'node-a', 'pool', name), 'w');
    for (let i = 0; i < (gibibytes * 2 ** 30) / STRETCH; i++) await file.write(bytes);
    await file.write(batchOf([null]).bytes);
    await file.close();
    await declare(name);
  };

  await declare('copy');
  for (const [recordSize, label, aim] of [
    [2 ** 18, '256 KiB', 1.5],
    [512, '512-byte', 3],
  ] as const) {
    const name = `records-${recordSize}`;
    const [bare, plain, verified]: [number[], number[], number[]] = [[], [], []];
    await make(name, 2, recordSize);
    for (let round = 0; round < ROUNDS; round++) {
      bare.push(
        await clear().then(() => millisecondsOf(() => sh(`dd if=${name} of=copy bs=1M conv=fsync status=none`))),
      );
      plain.push(await copy(name, false));
      verified.push(await copy(name, true));
    }
    row(`dd conv=fsync, 2 GiB of ${label} records`, seconds(bare), `baseline; median of ${ROUNDS}`);
    row('Copy, apply to Completed', seconds(plain), `${ratio(plain, bare)}; aim: ${aim}`);
    row('Copy with digest and read-back', seconds(verified), ratio(verified, bare));
  }
  row("Agent's peak memory, 2 GiB", memoryOf(lab, 'node-a', 'agent', 'VmHWM'), 'aim: 150 MiB');
  await clear();
  await make('records-large', 20, 2 ** 18);
  row('Copy of 20 GiB with digest and read-back', `${((await copy('records-large', true)) / 1000).toFixed(1)} s`);
  row("Agent's peak memory, 20 GiB", memoryOf(lab, 'node-a', 'agent', 'VmHWM'), 'aim: 150 MiB');
}
