import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { accessTo, becomes, kubectl, lab, patch, ready, resource, serve, sh, secret, saying } from '../e2e/harness.ts';
import { fetchFile, put } from '../e2e/share-clients.ts';
import { exportJob, importJob } from '../e2e/machines.ts';
import { completes } from '../e2e/jobs.ts';
import { fill, io, operate, pair, replicate, sumOf, sumOfFile, volume } from '../e2e/replicas.ts';
import { archiveJob, copyJob, tape } from '../e2e/tapes.ts';
import { driveGrants } from '../lab/guest/tape-library.ts';
import { defineExample, hostGrant, IMAGES, startLibvirt } from '../lab/libvirt.ts';
import { deletePods, enable, NODE, settled } from './pods.ts';

export function features() {
  test("the controller's pod acts as an account once that is enabled, and the agent's stores and reads a package", async () => {
    const example = await readFile('examples/application.yaml', 'utf8');
    await lab.run(['kubectl', 'apply', '-f', '-'], { input: example.replace('pool-a', 'pool-pod') });
    await becomes('applicationexport/wiki', saying('automation.enabled'));
    await enable(['automation'], '--set=automation.serviceAccountNames={packer}');
    await becomes('applicationimport/wiki', { jobState: 'Completed', unchanged: 2 });
  });

  test("the agent's pod exports a stopped and a running machine from the host's libvirt, and clones it", async () => {
    await startLibvirt(lab, NODE, { inGuest: true });
    await defineExample(lab, NODE);
    await lab.apply(hostGrant('host-pod', NODE));
    await becomes('virtualsystemhost/host-pod', saying('libvirt.enabled'));
    await enable(['libvirt']);
    await ready('virtualsystemhost/host-pod');

    const here = { host: 'host-pod', pool: 'pool-pod' };
    await lab.apply(exportJob('stopped', 'web-01', here));
    await ready('virtualsystemexport/stopped');
    await sh(NODE, 'virsh start --paused web-01');
    await lab.apply(exportJob('running', 'web-01', { ...here, baseExport: 'stopped', trackChanges: true }));
    expect(await ready('virtualsystemexport/running')).toMatchObject({
      consistency: 'Crash',
      incrementalMethod: 'Compared',
    });
    await lab.apply(importJob('web-02', 'exports/running', { ...here, targetPool: 'pool-pod' }));
    await ready('virtualsystemimport/web-02');
    const check = `virsh -q start --paused web-02; qemu-img compare -U ${IMAGES}/web-01.qcow2 /srv/cim/machines/web-02/vda.qcow2`;
    expect(await sh(NODE, check)).toContain('Images are identical');
  });

  test("the agent's pod archives to a cartridge that it loads by barcode, and restores from it", async () => {
    await lab.apply(
      ...driveGrants(NODE),
      tape('backup', { drive: 'drive-0', barcode: 'LAB001L8' }),
      tape('image', { image: { pool: 'pool-pod', path: 'image.tap' } }),
    );
    await becomes('tapedrive/drive-0', saying('tape.enabled'));
    await sh(NODE, 'mkdir /srv/cim/papers; seq 9999 >/srv/cim/papers/numbers; chown -R 7:8 /srv/cim/papers');
    const here = { pool: 'pool-pod' };
    await completes(archiveJob('to-image', 'image', 'papers', here));
    await completes(archiveJob('from-image', 'image', 'papers-1', { ...here, operation: 'Restore' }));
    await enable(['tape']);
    await ready('tapedrive/drive-0');
    await completes(copyJob('to-cartridge', 'image', 'backup'));
    await completes(archiveJob('from-cartridge', 'backup', 'papers-2', { ...here, operation: 'Restore' }));
    expect(
      await sh(NODE, 'cd /srv/cim; diff -r papers papers-1; diff -r papers papers-2; stat -c %u papers-?/numbers'),
    ).toBe('7\n7\n');
  });

  test("the block engine's pod mirrors a volume without the agent, and knows its changes when it is replaced", async () => {
    await lab.apply(volume('orders', { pool: 'pool-pod', size: '4Mi', socketGroupId: 64055 }));
    await becomes('storagevolume/orders', saying('block.enabled'));
    await enable(['block']);
    const source = await ready('storagevolume/orders');
    await fill(source);
    await replicate('orders', 'orders', 'Sync', { pool: 'pool-pod', timeout: '60s' });
    await deletePods('agent');
    await io(source, 'write -P 1 0 1M');
    const sum = await sumOf(source);
    expect(await sumOfFile(NODE, 'replicas/orders.raw')).toBe(sum);
    expect(await sumOf(await operate('orders', 'Fracture', 'Fractured'))).toBe(sum);
    await deletePods('block');
    await settled('block', 1);
    await expect.poll(() => io(source, 'write -P 2 0 64k')).toContain('wrote');
    await becomes(pair('orders'), { ready: 'True', bytesBehind: 65536 });
    await operate('orders', 'Restore', 'Synchronized', 'orders');
    expect(await sumOf(await ready('storagevolume/orders'))).toBe(sum);
  });

  test("the agent's pod opens an interface to labels, and pushes and counts a tunnel's", async () => {
    await sh(
      NODE,
      'ip link add wan up type veth peer name far; ip link set far up; ip address add 203.0.113.0/31 dev wan',
    );
    await sh(NODE, 'ip neighbour add 203.0.113.1 lladdr 02:00:00:00:00:09 dev wan');
    const [near, far] = [0, 1].map((end) => ({ interface: 'wan', address: `203.0.113.${end}` }));
    await lab.apply(
      resource('MPLSLink', 'wan', {
        totalBandwidth: 1,
        endpoints: [
          { nodeName: NODE, ...near },
          { nodeName: 'elsewhere', ...far },
        ],
      }),
      resource('MPLSTunnel', 'wan', {
        ingress: NODE,
        labelStack: { ...far, labels: [500] },
        prefixes: ['198.51.100.4/32'],
        bandwidth: 1000,
        police: true,
      }),
    );
    await becomes('mplstunnel/wan', saying('mpls.enabled'));
    await enable(['mpls']);
    await becomes('mplstunnel/wan', saying('modprobe'));
    await sh(NODE, 'modprobe -a mpls_router mpls_iptunnel mpls_gso');
    await ready('mplstunnel/wan');
    await expect.poll(() => sh(NODE, 'cd /proc/sys/net/mpls; cat platform_labels conf/wan/input')).toBe('200000\n1\n');
    await lab.exec(NODE, ['bash', '-c', 'echo >/dev/udp/198.51.100.4/9']);
    await becomes('mplstunnel/wan', { packetsSent: 1 });
    await kubectl('delete', 'mplstunnel/wan', 'mplslink/wan');
    expect(await sh(NODE, 'ip route show table all proto 213; cat /proc/sys/net/mpls/conf/wan/input')).toBe('0\n');
  });

  test("the engines' pods serve each protocol from an ext4 FileSystem, which grows, and outlasts a reboot; and the agent's configures multipathd", async () => {
    await lab.apply(
      secret('staff', { alice: 'change-me' }),
      resource('FileSystem', 'team', { image: { pool: 'pool-pod', path: 'team.img' }, size: '32Mi' }),
      resource('MultipathPolicy', 'team', {
        nodeSelector: {},
        products: [{ vendor: 'Linux', product: 'scsi_debug', loadBalanceType: 'LeastIO' }],
      }),
    );
    await becomes('filesystem/team', saying('filesystem.enabled'));
    await becomes('multipathpolicy/team', saying('multipath.enabled'));
    await enable(['smb', 'web', 'filesystem', 'multipath']);
    await deletePods('nfs');
    await becomes('multipathpolicy/team', { ready: 'True', maps: [{ loadBalanceType: 'LeastIO', workingPaths: 2 }] });
    const here = { pool: undefined, fileSystem: 'team' };
    const urls: string[] = [];
    for (const fileSharingProtocol of ['CIFS', 'WebDAV', 'FTP']) {
      const { url } = await serve(fileSharingProtocol.toLowerCase(), {
        ...here,
        fileSharingProtocol,
        users: { secretName: 'staff' },
      });
      await expect.poll(() => put(url, 'a')).toBe(true);
      expect([await put(url, 'b', { password: 'wrong' }), await fetchFile(url, 'a')]).toEqual([
        false,
        await sh('client', 'cat /etc/hosts'),
      ]);
      urls.push(url);
    }
    const { url: nfs } = await serve('team', here);
    await sh('client', 'yes | head -c 30M >/run/big');
    const copy = (name) => sh('client', 'nfs-cp /run/big "$1"', `${nfs}/${name}`);
    await expect.poll(() => accessTo(nfs)).toBe('ReadWrite');
    await expect(copy('one')).rejects.toThrow('Failed to write');
    await patch('filesystem/team', { size: '96Mi' });
    await becomes('filesystem/team', { ready: 'True', capacity: 96 * 2 ** 20 });
    await copy('two');

    const device = (await sh(NODE, 'truncate -s 32M /srv/spare; losetup -f --show /srv/spare')).trim();
    await lab.apply(
      resource('StorageExtent', 'spare', { nodeName: NODE, device, allowedNamespaces: ['default'] }),
      resource('FileSystem', 'spare', { extent: 'spare' }),
    );
    await becomes('storageextent/spare', { ready: 'True', capacity: 32 * 2 ** 20 });
    expect(await sh(NODE, 'findmnt -no source "$1"', (await ready('filesystem/spare')).path)).toBe(`${device}\n`);
    await kubectl('delete', 'filesystem/spare');
    await kubectl('delete', 'storageextent/spare');

    const bootId = () => sh(NODE, 'sync; cat /proc/sys/kernel/random/boot_id');
    const lastBoot = await bootId();
    await lab.kill(NODE, 'qemu');
    await expect.poll(bootId).not.toBe(lastBoot);
    for (const url of urls) await expect.poll(() => fetchFile(url, 'a')).toContain('localhost');
    await expect.poll(() => sh('client', 'timeout 100 nfs-cat "$1" | cmp - /run/big', `${nfs}/two`)).toBe('');
    await kubectl('delete', 'fileshares', 'cifs', 'webdav', 'ftp', 'team');
    await kubectl('delete', 'filesystem/team');
    expect(await sh(NODE, 'losetup -j /srv/cim/team.img; ls /var/lib/cim-mounts/default')).toBe('');
  }, 1_500_000);
}
