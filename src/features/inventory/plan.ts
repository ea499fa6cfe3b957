import { assign, type Gauge, type Notice, type Planner } from '../../controller/planner.ts';
import { Chassis, type Inventory, type Package } from './schema.ts';

/** More than this at once is another machine, or another view of it, and gets one Event. */
const MOST_NOTICES = 8;

export function describe({ packageType, manufacturer, model, serialNumber, location }: Package): string {
  const words = [packageType, manufacturer, model, serialNumber && `(${serialNumber})`, location && `at ${location}`];
  return words.filter(Boolean).join(' ');
}

function notices({ status: before }: Chassis, { status: after }: Chassis): Notice[] {
  if (!before?.packages || !after?.packages) return [];
  const only = (these: Package[], others: Package[]): Package[] =>
    these.filter(({ tag }) => !others.some((other) => other.tag === tag));
  const told = (type: Notice['type'], reason: string, verb: string, parts: Package[]): Notice[] =>
    parts.length > MOST_NOTICES
      ? [{ type, reason, message: `${parts.length} parts have ${verb}.` }]
      : parts.map((part) => ({ type, reason, message: `${describe(part)} has ${verb}.` }));
  return [
    ...told('Warning', 'PackageRemoved', 'gone', only(before.packages, after.packages)),
    ...told('Normal', 'PackageAdded', 'come', only(after.packages, before.packages)),
  ];
}

function byType(amountOf: (part: Package) => number | undefined): Gauge<Chassis>['sample'] {
  return ({ status }) => {
    const sums = new Map<string, number>();
    for (const part of status?.packages ?? []) {
      const amount = amountOf(part);
      if (amount !== undefined) sums.set(part.packageType, (sums.get(part.packageType) ?? 0) + amount);
    }
    return [...sums].map(([type, sum]) => [{ package_type: type }, sum]);
  };
}

const gauges: Gauge<Chassis>[] = [
  {
    name: 'cim_chassis_info',
    help: "A node's make and tags, as labels.",
    labels: ['manufacturer', 'model', 'serial_number', 'chassis_package_type', 'asset_tag', 'property_ownership_tag'],
    sample: ({ spec, status }) => ({
      manufacturer: status?.manufacturer ?? '',
      model: status?.model ?? '',
      serial_number: status?.serialNumber ?? '',
      chassis_package_type: status?.chassisPackageType ?? 'Unknown',
      asset_tag: status?.assetTag ?? '',
      property_ownership_tag: spec.propertyOwnershipTag ?? '',
    }),
  },
  { name: 'cim_chassis_packages', help: "A node's parts.", labels: ['package_type'], sample: byType(() => 1) },
  {
    name: 'cim_chassis_capacity_bytes',
    help: "The size of a node's memory, and of its disks.",
    labels: ['package_type'],
    sample: byType(({ capacity }) => capacity),
  },
  {
    name: 'cim_chassis_free_slots',
    help: "A node's empty sockets and slots. Absent without SMBIOS.",
    sample: ({ status }) => status?.slots?.filter(({ inUse }) => inUse === false).length,
  },
  {
    name: 'cim_chassis_breached',
    help: 'Whether a case has been opened. Absent without a sensor.',
    sample: ({ status: { securityBreach = 'Unknown' } = {} }) =>
      securityBreach === 'Unknown' ? undefined : Number(securityBreach !== 'NoBreach'),
  },
];

function statusOf({ spec, status }: Chassis, [report]: Inventory[]): Partial<Chassis['status']> {
  // Without a report the last one stands, so that what changes meanwhile is noticed.
  if (!report) return { ...status, assetTag: spec.assetTag ?? status?.assetTag };
  return { ...report, assetTag: spec.assetTag ?? report.assetTag };
}

export const planner: Planner<Chassis, object, Inventory> = {
  kind: Chassis,
  forEachNode: true,
  leavesNothing: true,
  plan: ({ metadata }) => assign(metadata.name, {}),
  status: statusOf,
  notices,
  gauges,
};
