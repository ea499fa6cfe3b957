import { defineMachine, IMAGES } from '../lab/libvirt.ts';
import { lab, sh } from './harness.ts';

const apiVersion = 'cim-operator.io/v1alpha1';

export function exportJob(name, virtualSystem, spec = {}) {
  const usual = { host: 'host-a', pool: 'pool-a', exportDirectory: `exports/${name}` };
  return { apiVersion, kind: 'VirtualSystemExport', metadata: { name }, spec: { ...usual, virtualSystem, ...spec } };
}

/** A clone on node-b of what is in node-a's pool at `importDirectory`, unless `spec` says otherwise. */
export function importJob(name, importDirectory, spec = {}) {
  const usual = {
    pool: 'pool-a',
    host: 'host-b',
    targetPool: 'pool-b',
    targetDirectory: `machines/${name}`,
    generateNewID: true,
  };
  return {
    apiVersion,
    kind: 'VirtualSystemImport',
    metadata: { name },
    spec: { ...usual, virtualSystem: name, importDirectory, ...spec },
  };
}

export const onNodeA = { host: 'host-a', targetPool: 'pool-a' };

export const virsh = async (node, ...args) => (await lab.exec(node, ['virsh', '--quiet', ...args])).trim();

/** Makes a disk on node-a, with qemu-io's commands run on it, and returns its path. */
export async function disk(name, size, ...writes) {
  const file = `${IMAGES}/${name}`;
  const format = name.split('.').at(-1);
  await lab.exec('node-a', ['qemu-img', 'create', '-q', '-f', format, file, size]);
  if (writes.length > 0)
    await lab.exec('node-a', ['qemu-io', '-t', 'unsafe', '-f', format, ...writes.flatMap((one) => ['-c', one]), file]);
  return file;
}

export const define = (name, machine) => defineMachine(lab, 'node-a', name, machine);

/** Writes to a running machine's disk as its guest would. */
export function writeLive(name, index, command) {
  return virsh(
    'node-a',
    'qemu-monitor-command',
    name,
    '--hmp',
    `qemu-io -d /machine/peripheral/virtio-disk${index}/virtio-backend "${command}"`,
  );
}

/** A node's file as the host sees it, so that two nodes' can be compared. */
export function fileOn(node, path) {
  return lab.path('hosts', node, path.replace('/srv/cim', 'pool').replace('/var/lib/libvirt', 'libvirt'));
}

export async function identical(first, second) {
  const { code, stdout, stderr } = await lab.attempt(['qemu-img', 'compare', '-U', first, second]);
  return code === 0 || stdout + stderr;
}

export const cloned = (name, target = 'vda', node = 'node-b') =>
  fileOn(node, `/srv/cim/machines/${name}/${target}.qcow2`);
export const exported = (name, file = 'vda.qcow2') => fileOn('node-a', `/srv/cim/exports/${name}/${file}`);
export const mebibytesIn = async (file) => Number((await lab.run(['du', '-m', file])).split('\t')[0]);

/** Edits a copy of an export, and mends its checksums as a careful forger would. */
export function forge(from, to, script) {
  return sh(
    'node-a',
    `cd /srv/cim/exports; cp -a "$1" "$2"; cd "$2"; ${script}; rm SHA256SUMS; sha256sum -- * >../sums; mv ../sums SHA256SUMS`,
    from,
    to,
  );
}

/** Whatever of a job's is left on a node: drafts, journals, sockets and programs. */
export function litter(node) {
  const places =
    'find /srv/cim -name ".cim-*"; find /var/lib/cim-operator/jobs /run/cim-operator/jobs ! -type d; find /var/lib/libvirt -name "cim-*" ! -path "*/checkpoint/*"';
  return sh(node, `(${places}; pgrep -a 'qemu-(img|nbd)') 2>/dev/null || true`);
}
