import type { Lab } from '../lab.ts';
import { installPackages } from '../packages.ts';
import { run } from '../shell.ts';
import { GUEST_NODE, POOL_ROOT, ROUTERS } from '../topology.ts';
import { GUEST_PACKAGES, guestKernel } from './kernel.ts';
import { startMachine } from './machine.ts';
import { MULTIPATH_BOOT, MULTIPATH_PACKAGES } from './multipath.ts';
import { ROUTER_PACKAGES, routerBoot } from './routers.ts';
import { startTapeLibrary, TAPE_BOOT, TAPE_PACKAGES } from './tape-library.ts';

export const GUEST_NODE_PACKAGES = [
  ...GUEST_PACKAGES,
  ...TAPE_PACKAGES,
  ...ROUTER_PACKAGES,
  ...MULTIPATH_PACKAGES,
  'nfs-common',
  'procps',
  'dmidecode',
];

/** Installs and fetches what `--guest` needs besides. */
export async function prepareGuest(): Promise<void> {
  await installPackages(GUEST_NODE_PACKAGES);
  await guestKernel();
}

const BOOT = `
modprobe -a ext4 crc32c_generic
mkdir -p ${POOL_ROOT}
mount /dev/vda ${POOL_ROOT}
mount --make-rshared /
`;

/** Nodes for what the host's kernel lacks: lsr-1, with a tape library or three more routers, or both. */
export async function startGuestNodes(lab: Lab, { tape, routers }: { tape: boolean; routers: boolean }): Promise<void> {
  const disk = lab.path('guest.img');
  await run(['mkfs.ext4', '-q', disk, '4G']);
  await startMachine(lab, {
    ...GUEST_NODE,
    others: routers ? ROUTERS.slice(1) : [],
    memory: routers ? '2G' : '1500M',
    disks: [disk],
    devices: tape ? await startTapeLibrary(lab) : [],
    script: BOOT + (tape ? TAPE_BOOT + MULTIPATH_BOOT : '') + (routers ? routerBoot() : ''),
  });
}
