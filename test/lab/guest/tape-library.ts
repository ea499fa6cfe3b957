import { mkdir, writeFile } from 'node:fs/promises';
import type { Lab } from '../lab.ts';
import { run, until } from '../shell.ts';
import { supervise } from '../supervisor.ts';
import { HUB } from '../topology.ts';

export const TAPE_PACKAGES = ['tgt', 'mt-st', 'mtx', 'qemu-block-extra'];

const TARGET = 'iqn.2026-01.io.cim-operator:library';
const CHANGER = '/dev/tape/changer';

/** Megabytes, by barcode. */
const CARTRIDGES = { ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`LAB00${n}L8`, 256])), SMALL1L8: 2 };

/** There is no udev in the guest to give the changer a lasting name. */
export const TAPE_BOOT = `
modprobe -a virtio_scsi st sg ch
until [ -e /sys/class/scsi_changer/sch0 ] && [ -e /dev/nst1 ]; do sleep 0.2; done
mkdir -p /dev/tape
for lun in 0 1; do ln -s ../$(cd /sys/bus/scsi/devices/*:0:0:$lun/scsi_tape; echo nst?) /dev/tape/drive-$lun; done
ln -s ../$(ls /sys/class/scsi_changer/sch0/device/scsi_generic) ${CHANGER}
`;

/** Starts tgt's emulated library, with two drives, in the hub. Returns the arguments that plug it into a guest. */
export async function startTapeLibrary(lab: Lab): Promise<string[]> {
  const home = lab.path('library');
  const env = { TGT_IPC_SOCKET: 'socket' };
  await mkdir(home);
  await writeFile(`${home}/changer`, Buffer.alloc(1024));
  for (const [barcode, size] of Object.entries(CARTRIDGES)) {
    await run(
      `tgtimg --op new --device-type tape --type data --thin-provisioning --barcode ${barcode} --size ${size} --file ${barcode}`.split(
        ' ',
      ),
      { cwd: home },
    );
  }
  supervise(
    lab,
    HUB.name,
    'tgtd',
    ['env', `--chdir=${home}`, 'tgtd', '--foreground', '--iscsi', 'portal=127.0.0.1:3260'],
    env,
  );
  const tgtadm = (words: string): Promise<string> =>
    run(['tgtadm', '--lld', 'iscsi', '--tid', '1', ...words.split(' ')], { cwd: home, env });
  await until('tgt', async () => (await tgtadm(`--mode target --op new -T ${TARGET}`)) === '');
  const set = (lun: number, parameters: string): string =>
    `--mode logicalunit --op update --lun ${lun} --params ${parameters}`;
  const commands = [
    ...[1, 2].flatMap((lun) => [
      `--mode logicalunit --op new --lun ${lun} --device-type tape -b LAB00${lun}L8`,
      set(lun, 'online=0'),
    ]),
    '--mode logicalunit --op new --lun 3 --device-type changer -b changer',
    set(3, 'media_home=.'),
    set(3, 'element_type=4,start_address=1,quantity=2'),
    ...[1, 2].map((lun) => set(3, `element_type=4,address=${lun},tid=1,lun=${lun}`)),
    set(3, 'element_type=1,start_address=16,quantity=1'),
    set(3, 'element_type=2,start_address=1024,quantity=10'),
    ...Object.keys(CARTRIDGES).map((barcode, i) =>
      set(3, `element_type=2,address=${1024 + i},barcode=${barcode},sides=1`),
    ),
    '--mode target --op bind -I ALL',
  ];
  for (const command of commands) await tgtadm(command);
  const plug = (lun: number): string[] => [
    ...['-drive', `file=iscsi://127.0.0.1/${TARGET}/${lun},if=none,id=lun${lun},format=raw`],
    ...['-device', `scsi-generic,drive=lun${lun},scsi-id=0,lun=${lun - 1}`],
  ];
  return ['-device', 'virtio-scsi-pci', ...[1, 2, 3].flatMap(plug)];
}

/** tgt has no tab on a cartridge: the drive reports whatever is in it as protected. */
export async function writeProtect(lab: Lab, drive: number, on: boolean): Promise<void> {
  const update = `--lld iscsi --tid 1 --mode logicalunit --op update --lun ${drive + 1} --params readonly=${Number(on)}`;
  await lab.run(['env', `--chdir=${lab.path('library')}`, 'TGT_IPC_SOCKET=socket', 'tgtadm', ...update.split(' ')]);
}

/** `drive-0` and `drive-1`. */
export function driveGrants(nodeName: string): object[] {
  return [0, 1].map((driveIndex) => ({
    apiVersion: 'cim-operator.io/v1alpha1',
    kind: 'TapeDrive',
    metadata: { name: `drive-${driveIndex}` },
    spec: {
      nodeName,
      device: `/dev/tape/drive-${driveIndex}`,
      changer: { device: CHANGER, driveIndex },
      allowedNamespaces: ['default'],
    },
  }));
}
