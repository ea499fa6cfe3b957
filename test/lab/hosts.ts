import { spawn } from 'node:child_process';
import { mkdir } from 'node:fs/promises';
import type { Lab } from './lab.ts';
import { mark } from './processes.ts';
import { run, until } from './shell.ts';
import { API_SERVICE, HOSTS, HUB, type LabHost, POOL_ROOT } from './topology.ts';

const ipv6Of = (address: string): string => `2001:db8::${address.split('.').at(-1)}`;

export async function makeBridge(): Promise<void> {
  const commands = [
    'link set lo up',
    `address add ${API_SERVICE}/32 dev lo`,
    'link add bridge0 address 02:00:00:00:00:01 type bridge',
    `address add ${HUB.address}/24 dev bridge0`,
    'link set bridge0 up',
  ];
  await run(['ip', '-batch', '-'], { input: commands.join('\n') });
}

/**
 * Gives a host its own copies of what engines write to. `/etc/mtab` points where the image's does, and mounts made
 * later reach its processes as they would reach a pod.
 */
const FURNISH = `
set -eu
home=$1 name=$2 pool=$3 names=$4 first_pid=$5
for tree in /etc /srv /var/lib /var/log /var/cache /var/tmp; do
  mkdir -p "$home/upper$tree" "$home/work$tree"
  mount -t overlay overlay -o "lowerdir=$tree,upperdir=$home/upper$tree,workdir=$home/work$tree" "$tree"
done
mkdir -p "$pool" /var/lib/cim-operator /etc/multipath/conf.d
mount --bind "$home/pool" "$pool"
mount --bind "$home/state" /var/lib/cim-operator
mount --bind "$home/run" /run
mount --bind "$home/libvirt" /var/lib/libvirt
mount -t sysfs sysfs /sys
ln -sf /run/cim-operator/nfs/mtab /etc/mtab
rm -f /etc/hosts /etc/resolv.conf
printf '127.0.0.1 localhost\\n%s\\n' "$names" >/etc/hosts
echo 'nameserver 127.0.0.1' >/etc/resolv.conf
echo "$name" >/proc/sys/kernel/hostname
mount --make-rshared /
# libnfs names a client by its process id and the second, so two hosts must not count in step.
echo "$first_pid" >/proc/sys/kernel/ns_last_pid || true
`;

/** A machine made of namespaces, with one interface on the bridge. */
export async function makeHost(lab: Lab, { name, address }: LabHost): Promise<void> {
  const home = lab.path('hosts', name);
  for (const folder of ['pool', 'state', 'run', 'libvirt']) await mkdir(`${home}/${folder}`, { recursive: true });
  const namespaces = ['--net', '--mount', '--uts', '--ipc', '--pid', '--fork', '--mount-proc', '--kill-child'];
  const env = { PATH: lab.env.PATH, ...mark(lab.directory, name, 'init') };
  spawn('unshare', [...namespaces, 'tini', '--', 'sleep', 'infinity'], { env, stdio: 'ignore' });
  const { pid } = await until(`${name} to exist`, () => lab.find(name, 'init'));
  const names = HOSTS.map((host) => `${host.address} ${host.name}`).join('\n');
  const firstPid = 4000 * (1 + HOSTS.findIndex((host) => host.name === name));
  await lab.exec(name, ['sh', '-c', FURNISH, 'sh', home, name, POOL_ROOT, names, `${firstPid}`]);
  await run([
    'ip',
    'link',
    'add',
    'name',
    name,
    'up',
    'master',
    'bridge0',
    'type',
    'veth',
    'peer',
    'name',
    'eth0',
    'netns',
    `${pid}`,
  ]);
  const commands = [
    'link set lo up',
    `address add ${address}/24 dev eth0`,
    `address add ${ipv6Of(address)}/64 dev eth0 nodad`,
    'link set eth0 up',
    `route add ${API_SERVICE} via ${HUB.address}`,
  ];
  await lab.exec(name, ['ip', '-batch', '-'], { input: commands.join('\n') });
}
