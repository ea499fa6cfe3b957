import { StorageReplica } from '../../src/features/replica/schema.ts';
import type { Client } from '../../src/kube/client.ts';
import type { Lab } from '../lab/lab.ts';
import { until } from '../lab/shell.ts';
import { readyTimer } from './ready-timer.ts';
import { memoryOf, millisecondsOf, quantile, ratio, row, seconds } from './report.ts';

const ROUNDS = 5;
const SIZE = 2 ** 31;
const WRITES = 3000;
const URI = 'nbd+unix:///big?socket=/run/cim-operator/block/volumes/big.default.sock';

/** A first sync beside nbdcopy, turn about; what a resync sends; and what a write costs. */
export async function benchReplicas(lab: Lab, client: Client, stop: AbortSignal): Promise<void> {
  const sh = (node: string, script: string): Promise<string> => lab.exec(node, ['sh', '-ec', `cd /srv/cim; ${script}`]);
  const kubectl = (...args: string[]): Promise<string> => lab.run(['kubectl', ...args]);
  const timeReplica = await readyTimer(client, StorageReplica, stop);
  const mirror = (name: string): Promise<number> =>
    timeReplica({
      metadata: { name, namespace: 'default' },
      spec: {
        sourceVolume: 'big',
        target: { pool: 'pool-b', path: name },
        synchronizationType: 'Sync',
        deletionPolicy: 'Delete',
      },
    });
  let operations = 0;
  const operate = async (type: string): Promise<void> => {
    const id = `${++operations}`;
    await kubectl(
      'patch',
      'storagereplica/kept',
      '--type=merge',
      '-p',
      JSON.stringify({ spec: { operation: { id, type } } }),
    );
    await until(type, async () => {
      const { status } = (await client.get(StorageReplica, { name: 'kept', namespace: 'default' })) ?? {};
      return status?.operation?.id === id && status.operation.state === 'Completed';
    });
  };
  const sent = async (): Promise<number> => Number(await sh('node-a', 'cat /sys/class/net/eth0/statistics/tx_bytes'));
  /** One at a time, and evenly spread. */
  const write = (count: number, size: number, step: number, more = ''): Promise<string> =>
    sh(
      'node-a',
      `qemu-img bench -f raw -w -d 1 --pattern=${++operations} -c ${count} -s ${size} -S ${step} ${more} '${URI}'`,
    );
  const latency = async (more = ''): Promise<string> => {
    const runs: number[] = [];
    for (let i = 0; i < 3; i++)
      runs.push(Number(/in ([\d.]+) seconds/.exec(await write(WRITES, 4096, 4096, more))?.[1]));
    return `${((1e6 * quantile(runs, 0.5)) / WRITES).toFixed(0)} µs`;
  };
  const latencies = async (name: string, note = ''): Promise<void> =>
    row(`4 KiB write, ${name}`, `${await latency()}, flushed ${await latency('--flush-interval=1')}`, note);

  await sh(
    'node-a',
    `truncate -s ${SIZE} big; for i in $(seq 0 128 2047); do dd if=/dev/urandom of=big bs=1M count=64 seek=$i conv=notrunc status=none; done`,
  );
  await lab.apply({
    apiVersion: StorageReplica.apiVersion,
    kind: 'StorageVolume',
    metadata: { name: 'big' },
    spec: { pool: 'pool-a', path: 'big' },
  });
  await kubectl('wait', '--for=condition=Ready', 'storagevolume/big');
  for (const node of ['node-a', 'node-b'])
    await sh(node, `mkdir /run/psk; echo qemu:${'5a'.repeat(32)} >/run/psk/keys.psk`);

  const [bare, ours]: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const tls = '--object tls-creds-psk,id=tls,endpoint=server,dir=/run/psk --tls-creds tls';
    await sh(
      'node-b',
      `truncate -s ${SIZE} plain; sync; qemu-nbd --fork --pid-file /run/nbd.pid -t -e 8 -f raw --discard=unmap -p 10900 ${tls} plain >/dev/null 2>&1`,
    );
    const target = 'nbds://qemu@192.0.2.12:10900/?tls-psk-file=/run/psk/keys.psk';
    bare.push(await millisecondsOf(() => sh('node-a', `nbdcopy --flush big '${target}'`)));
    await sh('node-b', 'kill $(cat /run/nbd.pid); sleep 1; rm plain; sync');
    ours.push(await mirror(`round-${round}`));
    await kubectl('delete', `storagereplica/round-${round}`);
  }
  row('nbdcopy --flush under TLS, 2 GiB, half holes', seconds(bare), `baseline; median of ${ROUNDS}`);
  row('First sync, apply to Synchronized', seconds(ours), `${ratio(ours, bare)}; aim: 1.25`);

  await latencies('no replica', 'baseline');
  await mirror('kept');
  await latencies('Sync');
  for (const [size, label] of [
    [2 ** 16, '64 KiB'],
    [2 ** 12, '4 KiB'],
  ] as const) {
    await operate('Fracture');
    await write(Math.floor(SIZE / 100 / size), size, 100 * size);
    const before = await sent();
    await operate('Resync');
    row(
      `Resync after 1% changed in ${label} writes`,
      `${((100 * ((await sent()) - before)) / SIZE).toFixed(2)}%`,
      'of the volume; aim: 2%',
    );
  }
  await operate('ResetToAsync');
  await latencies('Async');
  await operate('ResetToSync');
  await lab.cut('node-b');
  row(
    'A write when the target is cut off',
    `${((await millisecondsOf(() => write(1, 4096, 4096))) / 1000).toFixed(2)} s`,
    'timeout: 10 s',
  );
  row(
    "Engine's peak memory, source",
    memoryOf(lab, 'node-a', 'block', 'VmHWM'),
    `idle: ${memoryOf(lab, 'node-c', 'block', 'VmRSS')}`,
  );
  row("A volume's daemon's peak memory", memoryOf(lab, 'node-a', 'qemu-storage', 'VmHWM'));
}
