import { mkdir, symlink, writeFile } from 'node:fs/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RECORDS, structure } from '../../../test/lab/guest/firmware.ts';
import { scratch } from '../../../test/scratch.ts';
import { compile } from '../../cim/validator.ts';
import { asStored } from '../../kube/objects.ts';
import { translate } from './firmware.ts';
import { planner } from './plan.ts';
import { meant } from './plate.ts';
import { scan } from './scan.ts';
import { Inventory } from './schema.ts';
import { structuresIn } from './smbios.ts';

test.each([
  ...[
    '',
    ' ',
    'To Be Filled By O.E.M.',
    'Default string',
    'Not Specified',
    'System Serial Number',
    'Chassis Manufacture',
  ],
  ...[
    'System Product Name',
    'N/A',
    'None',
    'NO DIMM',
    '0123456789',
    '00000000',
    'FFFFFFFF',
    'Asset-1234567890',
    'SerNum3',
  ],
  ...[
    'Type2 - Board Serial Number',
    'No Asset Tag',
    'A1_SerNum0',
    'x.x',
    '........',
    'Base Board Asset Tag',
    'Not Set',
    'Unknow',
    '0x0000',
  ],
])('%j says nothing', (text) => expect(meant(text)).toBeUndefined());

test.each([
  'Dell Inc.',
  '1.0',
  'A00',
  'F2',
  'F',
  'System x3650',
  'CPU 0',
  'DIMM_A1',
  'Default Systems Ltd',
  'ASSET-0042',
  'AssetTag-1042',
])('%j is kept', (text) => expect(meant(`${text}  `)).toBe(text));

test.each([
  [2, 'Unknown', 'ChassisFrame'],
  [3, 'Desktop', 'ChassisFrame'],
  [22, 'StorageChassis', 'ChassisFrame'],
  [28, 'Other', 'Blade'],
  [0x80 + 29, 'BladeEnclosure', 'ChassisFrame'],
  [99, 'Unknown', 'ChassisFrame'],
])("SMBIOS's chassis type %i is CIM's %s", (type, chassisPackageType, packageType) => {
  expect(translate(structuresIn(structure(3, 9, { 5: type })))).toMatchObject({ chassisPackageType, packageType });
});

test('a damaged table gives what the API server will store', () => {
  const fits = compile(Inventory);
  const whole = Buffer.concat([
    structure(4, 0x30, { 4: 'CPU', 0x18: 0x41 }),
    structure(2, 15, { 4: 'é'.repeat(300) }),
    ...RECORDS,
  ]);
  const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { maxLength: 40 });
  const property = fc.property(damage, fc.nat(whole.length), (changes, length) => {
    const table = Buffer.from(whole);
    for (const [at, byte] of changes) table[at] = byte;
    const { parts, ...rest } = translate(structuresIn(table.subarray(0, length)));
    expect(fits(asStored({ ...rest, packages: parts.map((part) => ({ ...part, tag: '' })) })) || fits.errors).toBe(
      true,
    );
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

async function machine(files = {}) {
  const disks = { sda: 'pci/ata1', sdb: 'pci/host2', sdc: 'platform/session1', loop0: 'virtual/block' };
  const sata = { vendor: 'ATA     \n', model: 'Disk One\n', vpd_pg80: '\0\x00\0\x08   S123\n' };
  const sys = await scratch({
    ...Object.fromEntries(Object.entries(disks).map(([name, place]) => [`devices/${place}/${name}/size`, '2048\n'])),
    ...Object.fromEntries(
      ['pci/ata1/sda', 'pci/host2/sdb'].flatMap((disk) =>
        Object.entries(sata).map(([name, value]) => [`devices/${disk}/device/${name}`, value]),
      ),
    ),
    'class/power_supply/mouse/type': 'Battery\n',
    'class/power_supply/mouse/scope': 'Device\n',
    ...files,
  });
  await mkdir(`${sys}/block`);
  for (const [name, place] of Object.entries(disks))
    await symlink(`../devices/${place}/${name}`, `${sys}/block/${name}`);
  return sys;
}

test('without SMBIOS it says so, and lists each local disk once', async () => {
  const sys = await machine();
  expect(asStored(await scan(sys, sys))).toEqual({
    outcome: { state: 'Done', reason: 'NoSMBIOS', message: expect.stringContaining('has no SMBIOS') },
    report: {
      chassisPackageType: 'Unknown',
      securityBreach: 'Unknown',
      packages: [
        {
          tag: 'StorageMediaPackage:S123',
          packageType: 'StorageMediaPackage',
          location: 'sda',
          model: 'Disk One',
          serialNumber: 'S123',
          capacity: 2 ** 20,
        },
      ],
    },
  });
  await mkdir(`${sys}/class/dmi/id`, { recursive: true });
  expect((await scan(sys, sys)).outcome.message).toContain('smbios.enabled');
});

test('an intrusion, and a supply without power, are warnings', async () => {
  const alarm = 'class/hwmon/hwmon2/intrusion0_alarm';
  const sys = await machine({
    [alarm]: '0\n',
    'class/power_supply/AC/type': 'Mains\n',
    'class/power_supply/AC/online': '0\n',
  });
  expect(await scan(sys, sys)).toMatchObject({
    outcome: { reason: 'PackageFailing', warning: true },
    report: { securityBreach: 'NoBreach' },
  });
  await writeFile(`${sys}/${alarm}`, '1\n');
  expect(await scan(sys, sys)).toMatchObject({
    outcome: { reason: 'SecurityBreach', message: expect.stringContaining(`/sys/${alarm}`) },
    report: { securityBreach: 'BreachSuccessful' },
  });
});

test('the first scan, and a disk under a new name, are no news; a swap is', () => {
  const having = (...disks) => ({
    status: { packages: disks.map(([tag, location]) => ({ tag, location, packageType: 'StorageMediaPackage' })) },
  });
  const reasons = (before, after) => planner.notices!(before, after).map(({ reason }) => reason);
  expect(reasons({ status: {} }, having(['1', 'sda']))).toEqual([]);
  expect(reasons(having(['1', 'sda']), having(['1', 'sdb']))).toEqual([]);
  expect(reasons(having(['1', 'sda']), having(['2', 'sda']))).toEqual(['PackageRemoved', 'PackageAdded']);
});

test("a drive's volumes add up, and neither a fabric's volume nor a firmware's flash is a part", async () => {
  const sys = await machine({ 'devices/pci/ata1/sda/wwid': '1', 'devices/pci/host2/sdb/wwid': '2' });
  expect((await scan(sys, sys)).report!.packages).toMatchObject([{ capacity: 2 ** 21 }]);
  await mkdir(`${sys}/devices/pci/host2/sdb/device/nvme0`);
  await writeFile(`${sys}/devices/pci/host2/sdb/device/nvme0/transport`, 'tcp\n');
  expect((await scan(sys, sys)).report!.packages).toMatchObject([{ capacity: 2 ** 20 }]);
  const flash = [structure(16, 15, { 5: 5 }), structure(17, 0x1b, { 4: [0, 16], 0x0c: [4, 0] })];
  expect(translate(structuresIn(Buffer.concat(flash)))).toMatchObject({ parts: [], slots: [] });
});
