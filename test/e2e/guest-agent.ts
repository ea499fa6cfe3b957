// A real Linux guest with QEMU's guest agent, on the node's own files.
import { beforeAll, expect, test, vi } from 'vitest';
import { guestKernel } from '../lab/guest/kernel.ts';
import { IMAGES } from '../lab/libvirt.ts';
import { lab, sh } from './harness.ts';
import { completes, ended } from './jobs.ts';
import { define, exported, exportJob, virsh } from './machines.ts';

const ask = async (command) =>
  JSON.parse(await virsh('node-a', 'qemu-agent-command', 'linux', JSON.stringify({ execute: command }))).return;

beforeAll(async () => {
  const kernel = await guestKernel();
  // It writes without ever syncing, and its hook makes a freeze last until the host says so.
  const boot = `
    export PATH=/usr/sbin:/usr/bin
    mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs dev /dev; mount -t tmpfs run /run
    modprobe -d ${kernel} -a virtio_blk virtio_console ext4 crc32c_generic
    echo 0 >/proc/sys/vm/dirty_writeback_centisecs
    mount -o commit=600 /dev/vda /mnt
    echo unsynced >/mnt/note
    printf '#!/bin/sh\\n[ $1 = thaw ] || sleep 2\\n' >/run/hook; chmod +x /run/hook
    exec qemu-ga --path /dev/vport*p1 --fsfreeze-hook=/run/hook --statedir /run`;
  await sh(
    'node-a',
    `printf %s "$1" >/srv/boot.sh; truncate -s 64M ${IMAGES}/linux.raw; mkfs.ext4 -q ${IMAGES}/linux.raw`,
    boot,
  );
  await define('linux', {
    disks: { vda: `${IMAGES}/linux.raw` },
    memoryMiB: 512,
    os: `<kernel>${kernel}/vmlinuz</kernel><initrd>${kernel}/initrd</initrd><cmdline>quiet mitigations=off boot=/srv/boot.sh</cmdline>`,
    devices: `<filesystem multidevs="remap"><source dir="/"/><target dir="host"/><readonly/></filesystem>
      <channel type="unix"><target type="virtio" name="org.qemu.guest_agent.0"/></channel>`,
  });
  await virsh('node-a', 'start', 'linux');
  await vi.waitFor(() => ask('guest-ping'), { timeout: 170_000, interval: 1000 });
}, 400_000);

test('a guest is frozen for the instant, so the export has what it had not yet written, and needs no recovery', async () => {
  expect(await completes(exportJob('frozen', 'linux'))).toMatchObject({ consistency: 'FileSystem' });
  expect(await ask('guest-fsfreeze-status')).toBe('thawed');
  const raw = lab.path('frozen.raw');
  await lab.run(['qemu-img', 'convert', exported('frozen'), raw]);
  expect(await lab.run(['dumpe2fs', '-h', raw])).not.toContain('needs_recovery');
  expect(await lab.run(['debugfs', '-R', 'cat /note', raw])).toBe('unsynced\n');
});

test('a guest that a killed agent left frozen is thawed by the next, even with no API server', async () => {
  const job = exportJob('interrupted', 'linux');
  await lab.apply(job);
  await expect.poll(() => sh('node-a', 'pgrep -af "^virsh .*domfsfreeze"'), { interval: 20 }).toContain('domfsfreeze');
  await new Promise((resolve) => setTimeout(resolve, 700));
  await lab.stop('node-a', 'agent', 'SIGKILL');
  await expect.poll(() => ask('guest-fsfreeze-status')).toBe('frozen');
  await lab.cut('node-a');
  await lab.start('node-a', 'agent');
  await expect.poll(() => ask('guest-fsfreeze-status')).toBe('thawed');
  await lab.heal('node-a');
  expect(await ended(job)).toMatchObject({ jobState: 'Completed', consistency: 'FileSystem' });
  expect(await ask('guest-fsfreeze-status')).toBe('thawed');
});
