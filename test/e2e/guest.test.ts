// All that needs a kernel of its own, MPLS aside. A guest is slow to start, so they share one.
import { afterAll, describe, expect, test } from 'vitest';
import { becomes, kubectl, lab, sh, useLab } from './harness.ts';
import { checkInventory } from './inventory.ts';
import { kernelIpsec } from './kernel-ipsec.ts';
import { multipath } from './multipath.ts';
import { tapeDrives } from './tape-drive.ts';

useLab('guest-tape', ['nfs', 'filesystem', 'ipsec']);

const GUEST = 'lsr-1';

describe('tape drives', () => {
  tapeDrives();
  // Looking after them would take most of the guest.
  afterAll(() => kubectl('delete', 'tapes,tapedrives', '--all'));
});
describe('multipath', multipath);
describe('IPsec in the kernel', kernelIpsec);

test('the Chassis has what dmidecode finds, and tells of a disk that goes and comes', () => checkInventory(GUEST));

test("the kernel's NFS client keeps a file open on a FileSystem's share while both engines restart", async () => {
  await kubectl('apply', '-f', 'examples/file-system.yaml');
  await becomes('fileshare/team', { ready: 'True' });
  const client = sh(
    GUEST,
    `modprobe nfsv4; mkdir /run/team; mount -t nfs4 -o hard 192.0.2.12:/default/team /run/team
    exec 3>/run/team/log; echo before >&3; sync /run/team/log
    until [ -e /run/go ]; do sleep 0.5; done
    echo after >&3; sync /run/team/log; cat /run/team/log; exec 3>&-; umount /run/team`,
  );
  await expect
    .poll(() => Promise.race([client, sh('node-b', 'cat /var/lib/cim-mounts/default/team/log')]))
    .toBe('before\n');
  for (const engine of ['filesystem', 'nfs']) await lab.kill('node-b', engine);
  await sh(GUEST, 'touch /run/go');
  expect(await client).toBe('before\nafter\n');
});
