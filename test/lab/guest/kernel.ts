import { copyFile, mkdir, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { cached, digestOf } from '../cache.ts';
import { attempt, run, step } from '../shell.ts';

export const GUEST_PACKAGES = [
  'qemu-system-x86',
  'busybox-static',
  'cpio',
  'kmod',
  'xz-utils',
  'dropbear-bin',
  'openssh-client',
];

const BOOT_MODULES = ['virtio_pci', '9pnet_virtio', '9p', 'overlay'];

/** Mounts this machine's root read-only under a layer of memory, and hands over to the script named in `boot=`. */
const INIT = `#!/busybox sh
set -e
for module in /modules/*; do /busybox insmod "$module"; done
/busybox mkdir /host /memory /new
/busybox mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 host /host
/busybox mount -t tmpfs tmpfs /memory
/busybox mkdir /memory/upper /memory/work
/busybox mount -t overlay -o lowerdir=/host,upperdir=/memory/upper,workdir=/memory/work overlay /new
exec /busybox switch_root /new /usr/bin/tini -- /bin/sh "$boot"
`;

async function unpackKernel(folder: string): Promise<void> {
  // The lists may be older than the mirror, which keeps only the newest kernels.
  await attempt(['apt-get', 'update']);
  const [name, version = ''] =
    /linux-image-(\d\S+)/.exec(await run(['apt-cache', 'depends', 'linux-image-amd64'])) ?? [];
  if (!name) throw new Error("The guest needs Debian's linux-image-amd64, and apt does not know it.");
  await run(
    ['sh', '-ec', 'apt-get download "$1"; dpkg -x ./*.deb .; rm ./*.deb; mv boot/vmlinuz-* vmlinuz', 'sh', name],
    { cwd: folder },
  );
  await run(['/sbin/depmod', '-b', folder, version]);

  const initramfs = join(folder, 'initramfs');
  await mkdir(join(initramfs, 'modules'), { recursive: true });
  const needed = await run(['/sbin/modprobe', '-d', folder, '-S', version, '--show-depends', '-a', ...BOOT_MODULES]);
  for (const [i, path] of [...new Set(needed.match(/(?<=^insmod ).*\S/gm))].entries()) {
    await copyFile(path, join(initramfs, 'modules', `${100 + i}-${basename(path)}`));
  }
  await copyFile('/bin/busybox', join(initramfs, 'busybox'));
  await writeFile(join(initramfs, 'init'), INIT, { mode: 0o755 });
  await run(['sh', '-ec', 'find . | cpio --quiet -o -H newc >../initrd'], { cwd: initramfs });
  await rm(initramfs, { recursive: true });
}

/** A folder with `vmlinuz`, `initrd` and `lib/modules`, from Debian's own kernel. */
export function guestKernel(): Promise<string> {
  return cached(`kernel-${digestOf(INIT, ...BOOT_MODULES)}`, (folder) =>
    step("Fetching the guest's kernel", () => unpackKernel(folder)),
  );
}
