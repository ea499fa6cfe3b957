import { copyFile, mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { kubeconfigFor, nodeToken } from '../control-plane.ts';
import type { Lab } from '../lab.ts';
import { installPackages } from '../packages.ts';
import { type Program, programPath } from '../programs.ts';
import { run, step, until } from '../shell.ts';
import { HUB, POD_NODE, POD_RANGE, POOL_ROOT } from '../topology.ts';
import { BUSYBOX, IMAGE } from './image.ts';
import { prepareGuest } from './guest-node.ts';
import { startMachine } from './machine.ts';
import { MULTIPATH_BOOT } from './multipath.ts';
import { startTapeLibrary, TAPE_BOOT } from './tape-library.ts';

const IN_GUEST: Program[] = ['kubelet', 'containerd', 'containerd-shim-runc-v2', 'ctr'];

/** Installs and builds what `--pods` needs besides. */
export async function preparePods(): Promise<void> {
  await installPackages(['runc', 'containernetworking-plugins', 'nfs-common', 'procps', 'debootstrap', 'buildah']);
  for (const name of [...IN_GUEST, 'kube-scheduler'] as const) await programPath(name);
  await prepareGuest();
}

/** Left alone, it and the kubelet spend half of the guest on measuring the pods. */
const CONTAINERD = `version = 3
[plugins.'io.containerd.cri.v1.images']
stats_collect_period = 600
[plugins.'io.containerd.cri.v1.runtime']
stats_collect_period = '10m'
stats_retention_period = '20m'
[plugins.'io.containerd.cri.v1.images'.pinned_images]
sandbox = '${BUSYBOX}'
[plugins.'io.containerd.cri.v1.runtime'.cni]
bin_dirs = ['/usr/lib/cni']
conf_dir = '/disk/etc/cni'
`;

const NETWORK = {
  cniVersion: '1.0.0',
  name: 'pods',
  plugins: [{ type: 'ptp', ipam: { type: 'host-local', subnet: POD_RANGE, routes: [{ dst: '0.0.0.0/0' }] } }],
};

const KUBELET = {
  apiVersion: 'kubelet.config.k8s.io/v1beta1',
  kind: 'KubeletConfiguration',
  authentication: { x509: { clientCAFile: '/disk/etc/ca.crt' }, webhook: { enabled: false } },
  authorization: { mode: 'AlwaysAllow' },
  cgroupDriver: 'cgroupfs',
  containerRuntimeEndpoint: 'unix:///run/containerd/containerd.sock',
  localStorageCapacityIsolation: false,
  makeIPTablesUtilChains: false,
  resolvConf: '',
  runtimeRequestTimeout: '5m',
};

/** The pool, the runtime's layers and all state are on one disk, as on a plain server. */
const BOOT = `
modprobe -a ext4 crc32c_generic loop veth bridge tun
mkdir -p /disk
mount /dev/vda /disk
for place in /var/lib/containerd /var/lib/kubelet /var/lib/cim-operator /var/lib/libvirt ${dirname(POOL_ROOT)}; do
  mkdir -p $place /disk$place
  mount --bind /disk$place $place
done
mount --make-rshared /
ln -sf /disk/bin/* /usr/bin/
keep containerd containerd --config /disk/etc/containerd.toml
keep kubelet kubelet --config /disk/etc/kubelet.json --kubeconfig /disk/etc/kubeconfig --node-ip ${POD_NODE.address} --housekeeping-interval 1m
`;

/**
 * Unpacking an image takes minutes under emulation and seconds here. This containerd runs no container, and has
 * process ids and a /run of its own.
 */
const LOAD_IMAGES = `
tree=$1; shift
mount -t tmpfs tmpfs /run
printf 'version = 3\\ndisabled_plugins = ["io.containerd.grpc.v1.cri", "io.containerd.cri.v1.runtime", "io.containerd.internal.v1.opt"]\\n' >/run/config.toml
"$tree/bin/containerd" --config /run/config.toml --root "$tree/var/lib/containerd" --log-level error &
for archive; do
  for try in $(seq 100); do [ -S /run/containerd/containerd.sock ] || sleep 0.1; done
  "$tree/bin/ctr" -n k8s.io images import --local "$archive"
done
"$tree/bin/ctr" -n k8s.io images tag ${IMAGE}:lab ${IMAGE}:lab-next
kill $!; wait
`;

async function makeDisk(lab: Lab): Promise<string> {
  const [tree, disk] = [lab.path('disk'), lab.path('disk.img')];
  for (const folder of ['bin', 'etc/cni', POOL_ROOT]) await mkdir(join(tree, folder), { recursive: true });
  for (const name of IN_GUEST) await copyFile(await programPath(name), join(tree, 'bin', name));
  await copyFile(lab.path('pki', 'server.crt'), join(tree, 'etc/ca.crt'));
  await writeFile(join(tree, 'etc/containerd.toml'), CONTAINERD);
  await writeFile(join(tree, 'etc/cni/pods.conflist'), JSON.stringify(NETWORK));
  await writeFile(join(tree, 'etc/kubelet.json'), JSON.stringify(KUBELET));
  await writeFile(join(tree, 'etc/kubeconfig'), await kubeconfigFor(lab, `https://${HUB.address}`, nodeToken));
  const archives = (await readdir(lab.path('images'))).map((name) => lab.path('images', name));
  await run([
    'unshare',
    '--mount',
    '--net',
    '--pid',
    '--fork',
    '--mount-proc',
    'sh',
    '-ec',
    LOAD_IMAGES,
    'sh',
    tree,
    ...archives,
  ]);
  await run(['mkfs.ext4', '-q', '-d', tree, disk, '16G']);
  for (const spent of [tree, lab.path('images')]) await rm(spent, { recursive: true });
  return disk;
}

/** A guest with containerd and a kubelet, which never run pods on the host: a kubelet changes sysctls and cgroups. */
export async function startPodNode(lab: Lab): Promise<void> {
  const disk = await step("Loading the image onto the guest's disk", () => makeDisk(lab));
  await step('Booting the guest', async () => {
    await run(['ip', 'route', 'add', POD_RANGE, 'via', POD_NODE.address]);
    await startMachine(lab, {
      ...POD_NODE,
      memory: '3G',
      disks: [disk],
      devices: await startTapeLibrary(lab),
      script: BOOT + TAPE_BOOT + MULTIPATH_BOOT,
    });
    await until(
      'the kubelet',
      () => lab.run(['kubectl', 'wait', '--for=condition=Ready', `node/${POD_NODE.name}`]),
      300,
    );
  });
}
