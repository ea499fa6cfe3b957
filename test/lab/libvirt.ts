import type { Lab } from './lab.ts';
import { until } from './shell.ts';
import { supervise } from './supervisor.ts';

export const LIBVIRT_PACKAGES = [
  'libvirt-daemon-system',
  'libvirt-clients',
  'libvirt-l10n',
  'qemu-system-x86',
  'qemu-utils',
  'ovmf',
];
export const IMAGES = '/var/lib/libvirt/images';

/** A libvirt that asks nothing of its host: no KVM, cgroups, security labels or firewall. None of the host's machines is in it. */
const CONFIGURE = `
rm -rf /etc/libvirt/qemu /etc/libvirt/storage /etc/libvirt/nwfilter /etc/libvirt/hooks
mkdir -p /etc/libvirt/qemu/networks/autostart /var/log/libvirt/qemu ${IMAGES}
cat >/etc/libvirt/qemu.conf <<END
user = "root"
group = "root"
security_driver = "none"
dynamic_ownership = 0
remember_owner = 0
cgroup_controllers = []
namespaces = []
END
echo 'auth_unix_rw = "none"' >/etc/libvirt/libvirtd.conf
echo "<network><name>default</name><forward mode='bridge'/><bridge name='machines'/></network>" >/etc/libvirt/qemu/networks/default.xml
ln -s ../default.xml /etc/libvirt/qemu/networks/autostart/
ip link add machines up type bridge
# KVM is hidden behind a file that cannot be written. Were it usable but broken, libvirt would probe QEMU anew for each call.
[ ! -e /dev/kvm ] || mount --bind -o ro /etc/hosts /dev/kvm
`;

/** A test may name a language in this file, and restart libvirtd. */
export const LANGUAGE_FILE = '/etc/libvirt/language';
const IN_ITS_LANGUAGE = ['sh', '-c', `LC_ALL=C.UTF-8 LANGUAGE=$(cat ${LANGUAGE_FILE} 2>/dev/null) exec "$0"`];

export interface Machine {
  /** By target, such as `vda`: a file. Its format is its extension. */
  disks: Record<string, string>;
  /** XML to add. */
  os?: string;
  devices?: string;
  memoryMiB?: number;
  /** Has libvirt choose a UEFI firmware, as virt-install does. */
  efi?: boolean;
}

export async function defineMachine(
  lab: Lab,
  node: string,
  name: string,
  { disks, os = '', devices = '', memoryMiB = 64, efi }: Machine,
): Promise<void> {
  const drives = Object.entries(disks).map(
    ([target, file]) =>
      `<disk type="file" device="disk"><driver name="qemu" type="${file.split('.').at(-1)}"/><source file="${file}"/><target dev="${target}" bus="virtio"/></disk>`,
  );
  const input = `<domain type="qemu">
    <name>${name}</name><memory unit="MiB">${memoryMiB}</memory><features><acpi/></features>
    <os ${efi ? 'firmware="efi"' : ''}><type arch="x86_64" machine="${efi ? 'q35' : 'pc'}">hvm</type>${os}</os>
    <devices>
      ${drives.join('')}${devices}
      <interface type="network"><source network="default"/><model type="virtio"/><rom enabled="no"/></interface>
    </devices>
  </domain>`;
  await lab.exec(node, ['sh', '-ec', 'file=$(mktemp -p /run); cat >"$file"; virsh define "$file"'], { input });
}

/** The machine of the examples: stopped, with 64 MiB of data on a 256 MiB disk. */
export async function defineExample(lab: Lab, node: string): Promise<void> {
  const file = `${IMAGES}/web-01.qcow2`;
  const script =
    'qemu-img create -q -f qcow2 "$1" 256M; qemu-io -t unsafe -c "write -P 1 0 32M" -c "write -P 2 128M 32M" "$1"';
  await lab.exec(node, ['sh', '-ec', script, 'sh', file]);
  await defineMachine(lab, node, 'web-01', { disks: { vda: file } });
}

/** In a guest the daemons detach. On a namespace node the lab keeps them running. */
export async function startLibvirt(lab: Lab, node: string, { inGuest = false } = {}): Promise<void> {
  await lab.exec(node, ['sh', '-ec', CONFIGURE]);
  for (const daemon of ['virtlogd', 'libvirtd']) {
    if (inGuest) await lab.exec(node, [daemon, '--daemon']);
    else supervise(lab, node, daemon, lab.inside(node, [...IN_ITS_LANGUAGE, daemon]));
  }
  await until(`libvirt on ${node}`, () => lab.exec(node, ['virsh', 'version']), 300);
}

export function hostGrant(name: string, nodeName: string): object {
  const spec = { nodeName, allowedNamespaces: ['default'], virtualSystems: ['*'], networks: ['default'] };
  return { apiVersion: 'cim-operator.io/v1alpha1', kind: 'VirtualSystemHost', metadata: { name }, spec };
}
