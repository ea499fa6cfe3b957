import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Result } from '../../agent/driver.ts';
import { degraded, done, type Outcome } from '../../cim/outcome.ts';
import { type Part, translate } from './firmware.ts';
import { describe } from './plan.ts';
import { type Inventory, MOST_PARTS, type Package } from './schema.ts';
import { structuresIn, versionIn } from './smbios.ts';
import { intrusionIn, partsIn } from './sysfs.ts';

/** The kernel's names for disks change from boot to boot, so a serial number counts before a place. */
function tagged(parts: Part[]): Package[] {
  const seen = new Map<string, number>();
  return parts.map((part) => {
    const { packageType, serialNumber, location = '' } = part;
    const tag = `${packageType}:${serialNumber ?? location}`;
    const count = (seen.get(tag) ?? 0) + 1;
    seen.set(tag, count);
    return { tag: count > 1 ? `${tag}#${count}` : tag, ...part };
  });
}

async function firmwareIn(folder: string): Promise<ReturnType<typeof translate> | undefined> {
  const [entryPoint, table] = await Promise.all(
    ['smbios_entry_point', 'DMI'].map((name) => readFile(join(folder, 'dmi/tables', name)).catch(() => undefined)),
  );
  return entryPoint && table && { smbiosVersion: versionIn(entryPoint), ...translate(structuresIn(table)) };
}

function judge({ securityBreach, breachDescription, smbiosVersion, packages = [] }: Inventory, sys: string): Outcome {
  if (securityBreach === 'BreachSuccessful')
    return degraded(
      'SecurityBreach',
      `The case has been opened. Check the machine, then write 0 to ${breachDescription} on it.`,
    );
  const ailing = packages.find(({ healthState = 'OK' }) => healthState !== 'OK');
  if (ailing) return degraded('PackageFailing', `${describe(ailing)} is failing, or has no power. Check it.`);
  if (smbiosVersion) return done('The hardware is listed.');
  if (!existsSync(join(sys, 'class/dmi/id')))
    return done('The machine has no SMBIOS, so only what its kernel sees is listed.', 'NoSMBIOS');
  return done(
    "The agent cannot read SMBIOS, so only what the kernel sees is listed. Set the chart's smbios.enabled.",
    'NoSMBIOS',
  );
}

/** Looks at the machine whose sysfs is at `sys`, and its `firmware` folder. */
export async function scan(sys: string, firmware: string): Promise<Result<Inventory>> {
  const { parts = [], slots, ...chassis } = (await firmwareIn(firmware)) ?? {};
  const packages = tagged([...parts, ...(await partsIn(sys))]);
  const report: Inventory = {
    chassisPackageType: 'Unknown',
    ...chassis,
    ...(await intrusionIn(sys)),
    packages: packages.slice(0, MOST_PARTS),
    slots: slots?.slice(0, MOST_PARTS),
  };
  const outcome = judge({ ...report, packages }, sys);
  const cut =
    packages.length > MOST_PARTS ? ` Of its ${packages.length} parts, the first ${MOST_PARTS} are shown.` : '';
  return { outcome: { ...outcome, message: outcome.message + cut }, report };
}
