import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { asRoot, attempt, isRoot, run, step } from './shell.ts';

/** Debian starts these on installation. The lab runs its own copies, and the host should not. */
const SERVICES: Record<string, string[]> = {
  'nfs-ganesha': ['nfs-ganesha.service'],
  'nfs-common': ['nfs-client.target'],
  'libvirt-daemon-system': ['libvirtd.socket', 'libvirtd-ro.socket', 'libvirtd-admin.socket', 'libvirtd.service'],
  'multipath-tools': ['multipathd.socket', 'multipathd.service'],
  bird2: ['bird.service'],
  frr: ['frr.service'],
  'strongswan-starter': ['strongswan-starter.service'],
  nginx: ['nginx.service'],
  samba: ['smbd.service', 'nmbd.service'],
  vsftpd: ['vsftpd.service'],
  prometheus: ['prometheus.service'],
  rpcbind: ['rpcbind.socket', 'rpcbind.service'],
};

/** Asks, unless this is root or CI. */
export async function consent(question: string, otherwise: string): Promise<void> {
  if (isRoot || process.env.CI) return;
  if (!process.stdin.isTTY) throw new Error(otherwise);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [y/N] `).finally(() => terminal.close());
  if (!/^y/i.test(answer.trim())) throw new Error(otherwise);
}

async function missingOf(packages: string[]): Promise<string[]> {
  const { stdout } = await attempt([
    'dpkg-query',
    '--show',
    '--showformat=${db:Status-Status} ${Package}\n',
    ...packages,
  ]);
  return packages.filter((name) => !stdout.split('\n').includes(`installed ${name}`));
}

export async function installPackages(packages: string[]): Promise<void> {
  if (!existsSync('/usr/bin/apt-get'))
    throw new Error('The lab installs its engines with apt. Run it on Debian 12, or in a VM with it.');
  const missing = await missingOf(packages);
  if (missing.length === 0) return;
  const install = ['apt-get', 'install', '-y', '--no-install-recommends', ...missing];
  await consent(
    `The lab needs ${missing.join(', ')}. Install them with sudo apt-get?`,
    `The lab needs some packages. Run: sudo ${install.join(' ')}`,
  );
  const newServices = (await missingOf(Object.keys(SERVICES))).flatMap((name) => SERVICES[name] ?? []);
  await step(`Installing ${missing.join(', ')}`, async () => {
    // One broken source should not stop us: if it matters, the install says so.
    await attempt(asRoot(['apt-get', 'update']));
    await run(asRoot(['env', 'DEBIAN_FRONTEND=noninteractive', ...install]));
  });
  if (!existsSync('/run/systemd/system')) return;
  for (const unit of newServices) await attempt(asRoot(['systemctl', 'disable', '--now', unit]));
}
