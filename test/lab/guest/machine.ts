import { mkdir, writeFile } from 'node:fs/promises';
import type { Lab } from '../lab.ts';
import { quoted, run, until } from '../shell.ts';
import { supervise } from '../supervisor.ts';
import { HUB, type LabHost } from '../topology.ts';
import { describeMachine } from './firmware.ts';
import { guestKernel } from './kernel.ts';

export interface Machine extends LabHost {
  /** More hosts, each in namespaces of its name, with an interface of its own. */
  others?: LabHost[];
  memory: string;
  /** Raw images, which appear as /dev/vda and so on. */
  disks: string[];
  /** More of QEMU's arguments. */
  devices?: string[];
  /** Shell that runs at every boot, once the network is up. `keep NAME COMMAND…` starts a daemon. */
  script: string;
}

/** With ERMS, programs copy memory by an instruction that is emulated one byte at a time. */
const CPU = 'max,erms=off,la57=off';
/** The emulated HPET is slow to read, and a program at a new address must be translated anew. */
const HASTE = 'mitigations=off tsc=reliable clocksource=tsc norandmaps init_on_alloc=0';

const network = ({ address }: LabHost): string => `ip -batch - <<END
link set lo up
address add ${address}/24 dev eth0
link set eth0 up
route add default via ${HUB.address}
END`;

const namespaceFor = (host: LabHost, index: number): string => `ip netns add ${host.name}
ip link set eth${index + 1} netns ${host.name} name eth0
ip netns exec ${host.name} ${network(host)}`;

/** Its ssh server, and so all that runs on it, has a name, a /run and a state folder of its own. */
const doorFor = ({ name }: LabHost, dropbear: string): string =>
  `keep ${name} ip netns exec ${name} unshare --uts sh -ec ${quoted(
    `echo ${name} >/proc/sys/kernel/hostname; for place in /run /var/lib/cim-operator; do mkdir -p $place; mount -t tmpfs tmpfs $place; done; exec ${dropbear}`,
  )}`;

function bootScript(lab: Lab, kernel: string, machine: Machine): string {
  const { name, address, script, others = [] } = machine;
  const dropbear = `dropbear -F -E -s -r ${quoted(lab.path('pki', 'dropbear'))}`;
  return `set -e
export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mkdir -p /dev/pts /dev/shm /lib/modules /root/.ssh
mount -t devpts devpts /dev/pts
for place in /run /dev/shm /var/log; do mount -t tmpfs tmpfs $place; done
ln -s /proc/self/fd /dev/fd
mount --bind ${quoted(`${kernel}/lib/modules`)} /lib/modules
mount -t cgroup2 cgroup2 /sys/fs/cgroup
modprobe -a virtio_net virtio_blk virtio_rng
echo ${name} >/proc/sys/kernel/hostname
# Under emulation, what a shell runs at its start can take longer than the command.
rm -f /etc/hosts /etc/resolv.conf /etc/bash.bashrc /root/.bashrc
printf '127.0.0.1 localhost\\n${address} ${name}\\n' >/etc/hosts
: >/etc/resolv.conf
${network(machine)}
${others.map(namespaceFor).join('\n')}
keep() {
  log=/var/log/$1.log
  shift
  while :; do "$@" >>"$log" 2>&1 || true; sleep 1; done &
}
${script}
cp ${quoted(lab.path('pki', 'ssh.pub'))} /root/.ssh/authorized_keys
keep dropbear ${dropbear}
${others.map((host) => doorFor(host, dropbear)).join('\n')}
wait
`;
}

/**
 * Boots Debian's kernel under software emulation, on this machine's own files, for what the host's kernel lacks or
 * must not be asked to do. Whatever it writes outside its disks is gone at the next boot.
 */
export async function startMachine(lab: Lab, machine: Machine): Promise<void> {
  const { name, memory, disks, devices = [], others = [] } = machine;
  const hosts = [name, ...others.map((host) => host.name)];
  const kernel = await guestKernel();
  const boot = lab.path('hosts', name, 'boot.sh');
  await mkdir(lab.path('hosts', name), { recursive: true });
  await writeFile(boot, bootScript(lab, kernel, machine));
  await run(['ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-f', lab.path('pki', 'ssh')]);
  await run(['dropbearkey', '-t', 'ed25519', '-f', lab.path('pki', 'dropbear')]);
  await run(['ip', '-batch', '-'], {
    input: hosts.map((host) => `tuntap add dev ${host} mode tap\nlink set dev ${host} up master bridge0\n`).join(''),
  });
  supervise(lab, name, 'qemu', [
    ...`qemu-system-x86_64 -accel tcg -cpu ${CPU} -smp 2 -m ${memory} -nodefaults -display none -serial stdio -no-reboot`.split(
      ' ',
    ),
    ...['-kernel', `${kernel}/vmlinuz`, '-initrd', `${kernel}/initrd`],
    ...['-append', `console=ttyS0 quiet panic=5 ${HASTE} apparmor=0 net.ifnames=0 boot="${boot}"`],
    ...['-virtfs', 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap'],
    ...hosts.flatMap((host) => [
      ...['-netdev', `tap,id=${host},ifname=${host},script=no,downscript=no`],
      ...['-device', `virtio-net-pci,netdev=${host},romfile=`],
    ]),
    ...['-device', 'virtio-rng-pci'],
    ...(await describeMachine(lab)),
    ...devices,
    ...disks.flatMap((file) => ['-drive', `file=${file},format=raw,if=virtio`]),
  ]);
  for (const host of hosts) await until(`${host} to boot`, () => lab.exec(host, ['echo', 'up']), 300);
}
