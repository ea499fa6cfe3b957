import { VirtualSystemExport, VirtualSystemImport } from '../../src/features/virtual-system/schema.ts';
import type { Client } from '../../src/kube/client.ts';
import type { Lab } from '../lab/lab.ts';
import { defineMachine, IMAGES } from '../lab/libvirt.ts';
import { readyTimer } from './ready-timer.ts';
import { memoryOf, millisecondsOf, ratio, row, seconds } from './report.ts';

const ROUNDS = 5;

/** Every other 64 MiB is random data, and the rest are holes. */
const MAKE_DISK = `
head -c 64M /dev/urandom >"$1.data"
qemu-img create -q -f qcow2 "$1" "$2G"
for at in $(seq 0 128 $(($2 * 1024 - 1))); do echo "write -q -s $1.data $at"M 64M; done | qemu-io -t unsafe "$1" >/dev/null
rm "$1.data"; sync
`;

/** Exports beside the tools that people use today, turn about, and the agent's memory at two sizes. It needs 35 GiB of disk. */
export async function benchMachines(lab: Lab, client: Client, stop: AbortSignal): Promise<void> {
  const sh = (script: string, ...args: string[]): Promise<string> =>
    lab.exec('node-a', ['sh', '-ec', script, 'sh', ...args]);
  const [timeExport, timeImport] = [
    await readyTimer(client, VirtualSystemExport, stop),
    await readyTimer(client, VirtualSystemImport, stop),
  ];
  let count = 0;
  const ours = (virtualSystem: string): Promise<number> =>
    timeExport({
      metadata: { name: `job-${++count}`, namespace: 'default' },
      spec: { host: 'host-a', pool: 'pool-a', virtualSystem, exportDirectory: 'out' },
    });
  const clone = (virtualSystem: string): Promise<number> => {
    const spec = {
      pool: 'pool-a',
      importDirectory: 'out',
      host: 'host-b',
      targetPool: 'pool-b',
      targetDirectory: virtualSystem,
      virtualSystem,
    };
    return timeImport({ metadata: { name: virtualSystem, namespace: 'default' }, spec });
  };
  const clear = (): Promise<string> => sh('rm -rf /srv/cim/out; sync; sleep 1');
  const make = async (name: string, gibibytes: number): Promise<string> => {
    const file = `${IMAGES}/${name}.qcow2`;
    await sh(MAKE_DISK, file, `${gibibytes}`);
    await defineMachine(lab, 'node-a', name, { disks: { vda: file } });
    return file;
  };
  const race = async (script: string, ...args: string[]): Promise<[number[], number[]]> => {
    const times: [number[], number[]] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      times[1].push(await clear().then(() => millisecondsOf(() => sh(script, ...args))));
      times[0].push(await clear().then(() => ours('small')));
    }
    return times;
  };
  const peaks = (size: string): void => {
    for (const [node, doing] of [
      ['node-a', 'exporting and sending'],
      ['node-b', 'importing'],
    ] as const) {
      row(`Agent's peak memory, ${size}: ${doing}`, memoryOf(lab, node, 'agent', 'VmHWM'), 'aim: 150 MiB');
    }
  };

  const [stopped, bare] = await race(
    'qemu-img convert -O qcow2 "$1" /srv/cim/out; sync /srv/cim/out',
    await make('small', 2),
  );
  row('qemu-img convert and fsync, 2 GiB half sparse', seconds(bare), `baseline; median of ${ROUNDS}`);
  row('Export of the stopped machine, apply to Completed', seconds(stopped), `${ratio(stopped, bare)}; aim: 1.5`);
  await sh('virsh start small');
  const [running, rival] = await race('virtnbdbackup -q -d small -l copy -o /srv/cim/out; sync /srv/cim/out/*');
  row('virtnbdbackup and fsync, running', seconds(rival), 'baseline');
  row('Export of the running machine', seconds(running), `${ratio(running, rival)}; aim: under 1`);
  row('Import onto another node', `${((await clone('small')) / 1000).toFixed(2)} s`);
  peaks('2 GiB');

  await clear();
  await make('large', 20);
  row('Export of 20 GiB, half sparse', `${((await ours('large')) / 1000).toFixed(1)} s`);
  row('Import onto another node', `${((await clone('large')) / 1000).toFixed(1)} s`);
  peaks('20 GiB');
}
