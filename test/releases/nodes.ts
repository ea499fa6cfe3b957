// Takes a lab's nodes down to their files, and puts such files back.
// Records name files by inode and time of birth, which no copy keeps. So each pool is a disk, and the disk is kept.
import type { Lab } from '../lab/lab.ts';
import { CONTROLLERS, ENGINES, POOL_ROOT } from '../lab/topology.ts';

export const KEPT_NODES = ['node-a', 'node-b'];

type Processes = [host: string, role: string][];

export const PROCESSES = {
  controllers: CONTROLLERS.map(({ name }) => [name, 'controller']),
  agents: KEPT_NODES.map((node) => [node, 'agent']),
  engines: KEPT_NODES.flatMap((node) => ENGINES.map((engine) => [node, engine])),
} as Record<'controllers' | 'agents' | 'engines', Processes>;

export async function stop(lab: Lab, processes: Processes, signal?: NodeJS.Signals): Promise<void> {
  await Promise.all(processes.map(([host, role]) => lab.stop(host, role, signal)));
}

export async function start(lab: Lab, processes: Processes): Promise<void> {
  await Promise.all(processes.map(([host, role]) => lab.start(host, role)));
}

/** `$1` is the node's folder. */
async function onEach(lab: Lab, script: string): Promise<void> {
  await Promise.all(KEPT_NODES.map((node) => lab.exec(node, ['sh', '-ec', script, 'sh', lab.path('hosts', node)])));
}

const MOUNT = `mount -o loop "$1/pool.ext4" ${POOL_ROOT}`;

export function givePoolsDisks(lab: Lab): Promise<void> {
  return onEach(lab, `mkfs.ext4 -q -b 4096 -I 256 -N 512 -O ^has_journal,^resize_inode "$1/pool.ext4" 256M; ${MOUNT}`);
}

/** Writes a tar file. Call it when the agents and the engines have stopped. */
export async function packNodes(lab: Lab, file: string): Promise<void> {
  await onEach(
    lab,
    `findmnt -rno TARGET | grep ^/var/lib/cim-mounts/ | xargs -r umount
     sync -f ${POOL_ROOT}; fstrim ${POOL_ROOT}; umount ${POOL_ROOT}; fallocate --dig-holes "$1/pool.ext4"`,
  );
  const members = KEPT_NODES.flatMap((node) => [`${node}/state`, `${node}/pool.ext4`]);
  await lab.run([
    'tar',
    '-cf',
    file,
    '--sparse',
    '--numeric-owner',
    '--sort=name',
    '-C',
    lab.path('hosts'),
    ...members,
  ]);
}

/** Call it when the agents and the engines have stopped. */
export async function unpackNodes(lab: Lab, archive: string): Promise<void> {
  await onEach(lab, 'find "$1/state" -mindepth 1 -delete');
  await lab.run(['tar', '-xf', archive, '--numeric-owner', '-C', lab.path('hosts')]);
  await onEach(lab, MOUNT);
}
