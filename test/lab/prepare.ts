import { bundle } from '../../scripts/bundle.ts';
import { LIBVIRT_PACKAGES } from './libvirt.ts';
import { installPackages } from './packages.ts';
import { CONTROL_PLANE, programPath } from './programs.ts';

const ENGINES = [
  'nfs-ganesha',
  'nfs-ganesha-vfs',
  'dbus-daemon',
  'rpcbind',
  'netbase',
  'samba',
  'libnss-wrapper',
  'vsftpd',
  'nginx',
  'libnginx-mod-http-dav-ext',
  'libnginx-mod-http-lua',
  'xfsprogs',
  'btrfs-progs',
  'frr',
  'nftables',
  'strongswan-charon',
  'strongswan-swanctl',
  'libcharon-extra-plugins',
  'libstrongswan-standard-plugins',
];
const CLIENTS = ['libnfs-utils', 'libnbd-bin', 'smbclient', 'python3-samba', 'dbus-bin', 'curl', 'lua5.1', 'bird2'];
const PLUMBING = ['iproute2', 'util-linux', 'mount', 'tini', 'openssl', 'e2fsprogs'];

/** Installs and builds all that the lab needs. When nothing is missing it takes under a second. */
export async function prepare(): Promise<void> {
  await installPackages([...ENGINES, ...CLIENTS, ...PLUMBING, ...LIBVIRT_PACKAGES]);
  for (const name of CONTROL_PLANE) await programPath(name);
  await bundle();
}
