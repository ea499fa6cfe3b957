import type { Lab } from '../lab.ts';
import { installPackages } from '../packages.ts';
import { run } from '../shell.ts';
import { GUEST_NODE, POOL_ROOT } from '../topology.ts';
import { GUEST_PACKAGES, guestKernel } from './kernel.ts';
import { startMachine } from './machine.ts';
import { startTapeLibrary, TAPE_BOOT, TAPE_PACKAGES } from './tape-library.ts';

/** Installs and fetches what `--guest` needs besides. */
export async function prepareGuest(): Promise<void> {
  await installPackages([...GUEST_PACKAGES, ...TAPE_PACKAGES, 'procps']);
  await guestKernel();
}

const BOOT = `
modprobe -a ext4 crc32c_generic
mkdir -p ${POOL_ROOT}
mount /dev/vda ${POOL_ROOT}
mount --make-rshared /
`;

/** A node for what the host's kernel lacks. */
export async function startGuestNode(lab: Lab): Promise<void> {
  const disk = lab.path('guest.img');
  await run(['mkfs.ext4', '-q', disk, '4G']);
  await startMachine(lab, {
    ...GUEST_NODE,
    memory: '1500M',
    disks: [disk],
    devices: await startTapeLibrary(lab),
    script: BOOT + TAPE_BOOT,
  });
}
