import { expect } from 'vitest';
import { bytesOf } from '../../src/cim/units.ts';
import { becomes, kubectl, patch, sh } from './harness.ts';

/** dmidecode's records, each as its fields and its type. */
async function dmidecode(node) {
  return (await sh(node, 'dmidecode')).split('\n\n').map((record) => ({
    ...Object.fromEntries([...record.matchAll(/^\t(\w[^:]*): (.*?) *$/gm)].map(([, name, value]) => [name, value])),
    type: Number(/DMI type (\d+)/.exec(record)?.[1]),
    version: /SMBIOS (\d+\.\d+)/.exec(record)?.[1],
    text: record,
  }));
}

export async function checkInventory(node) {
  const chassis = `chassis/${node}`;
  const disks = expect.arrayContaining([expect.objectContaining({ model: 'scsi_debug' })]);
  const [status, records] = [await becomes(chassis, { ready: 'True', packages: disks }), await dmidecode(node)];
  const all = (wanted) => records.filter(({ type }) => type === wanted);
  const parts = (wanted) => status.packages.filter(({ packageType }) => packageType === wanted);
  const [[system], [board], [enclosure]] = [all(1), all(2), all(3)];

  expect(enclosure).toMatchObject({ Type: 'Rack Mount Chassis', Lock: 'Present', Height: '2 U' });
  expect(status).toMatchObject({
    smbiosVersion: records[0].version,
    manufacturer: system.Manufacturer,
    model: system['Product Name'],
    serialNumber: system['Serial Number'],
    assetTag: enclosure['Asset Tag'],
    sku: enclosure['SKU Number'],
    numberOfPowerCords: Number(enclosure['Number Of Power Cords']),
    chassisPackageType: 'MainSystemChassis',
    lockPresent: true,
    rackUnits: 2,
    securityBreach: 'Unknown',
  });
  expect([system.Version, status.version]).toEqual(['Default string', undefined]);
  expect(parts('ModuleCard')).toMatchObject([{ manufacturer: board.Manufacturer, model: board['Product Name'] }]);
  expect(parts('ModuleCard')[0].serialNumber).toBeUndefined();
  expect(parts('Processor')).toMatchObject(
    all(4).map((one) => ({
      location: one['Socket Designation'],
      model: one.Version,
      numberOfCores: Number(one['Core Count']),
    })),
  );
  const filled = all(17).filter(({ Size }) => Size !== 'No Module Installed');
  expect(filled.map(({ Size }) => Size)).toEqual(['16 GB', '64 GB']);
  expect(parts('Memory')).toMatchObject(
    filled.map((one) => ({
      location: one.Locator,
      manufacturer: one.Manufacturer,
      capacity: bytesOf(one.Size.replace(' GB', 'Gi')),
    })),
  );
  expect(all(39)).toMatchObject([
    { Status: 'Present, OK', 'Max Power Capacity': '750 W', 'Hot Replaceable': 'Yes' },
    { Status: 'Not Present' },
  ]);
  expect(parts('PowerSupply')).toMatchObject([
    {
      location: all(39)[0].Location,
      healthState: 'OK',
      totalOutputPower: 750_000,
      removalConditions: 'RemovableWhenOnOrOff',
    },
  ]);
  expect(all(9).map(({ Type }) => Type)).toEqual([expect.stringContaining('PCI Express 3 x16'), '32-bit PCI']);
  expect(status.slots).toMatchObject([
    ...all(4).map((one) => ({ elementName: one['Socket Designation'], inUse: true })),
    ...all(17).map((one) => ({ elementName: one.Locator, inUse: filled.includes(one) })),
    ...all(9).map((one, i) => ({
      elementName: one.Designation,
      number: Number(one.ID),
      inUse: one['Current Usage'] === 'In Use',
      supportsHotPlug: one.text.includes('Hot-plug devices'),
      vccMixedVoltageSupport: [...one.text.matchAll(/(5|3\.3)(?:\.0)? V is/g)].map(([, volts]) => `${volts}V`),
      ...[
        { connectorLayout: 'PCIEx16', maxLinkWidth: 'x16' },
        { connectorLayout: 'PCI', maxDataWidth: 32 },
      ][i],
    })),
  ]);
  expect(parts('StorageMediaPackage')).toMatchObject([
    { model: 'scsi_debug', capacity: 8 * 2 ** 20 },
    { location: 'vda', capacity: 4 * 2 ** 30 },
  ]);

  await patch(chassis, { assetTag: 'ours-7', propertyOwnershipTag: 'Platform' });
  const events = () => kubectl('get', 'events', '--field-selector=involvedObject.kind=Chassis');
  const known = (await events()).split('has come').length;
  await sh(node, 'for disk in /sys/block/sd?; do echo 1 >$disk/device/delete; done');
  await expect.poll(events).toMatch(/Warning +PackageRemoved .*Linux scsi_debug \(\d+\) at sd. has gone/);
  await sh(node, 'for scan in /sys/bus/pseudo/devices/*/host*/scsi_host/*/scan; do echo "- - -" >$scan; done');
  await becomes(chassis, { assetTag: 'ours-7', packages: status.packages.map(({ tag }) => ({ tag })) });
  await expect.poll(async () => (await events()).split('has come').length).toBeGreaterThan(known);
}
