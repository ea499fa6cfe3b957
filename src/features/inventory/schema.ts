import { choice, count, flag, list, optional, record, type Static, text } from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';

export const TEXT_LENGTH = 128;
export const MOST_PARTS = 512;

const word = (description: string): ReturnType<typeof text> => text(description, TEXT_LENGTH);

/** What the maker says of a thing. Each is absent where it is unknown. */
const plate = {
  manufacturer: optional(word('Who made it.')),
  model: optional(word('What it is called.')),
  version: optional(word('Its revision.')),
  serialNumber: optional(word('Its serial number.')),
  assetTag: optional(word('The asset tag in its firmware.')),
};

const Package = record('One part.', {
  tag: text('Tells it from every other part: its type, and its serial number or its place.', 400),
  packageType: choice('What it is.', [
    'ModuleCard',
    'Blade',
    'Processor',
    'Memory',
    'PowerSupply',
    'Battery',
    'StorageMediaPackage',
  ]),
  location: optional(word("Its slot, or the kernel's name for it.")),
  ...plate,
  partNumber: optional(word('Its part number.')),
  capacity: optional(count('Of memory or a disk, in bytes.')),
  numberOfCores: optional(count('Of a processor.')),
  totalOutputPower: optional(count('Of a power supply, in milliwatts.')),
  removalConditions: optional(
    choice('When it can be taken out.', ['NotApplicable', 'RemovableWhenOff', 'RemovableWhenOnOrOff']),
  ),
  healthState: optional(
    choice('As it was at boot, for a part from SMBIOS.', ['OK', 'DegradedWarning', 'CriticalFailure']),
  ),
});
export type Package = Static<typeof Package>;

export const LINK_WIDTHS = ['x1', 'x2', 'x4', 'x8', 'x12', 'x16', 'x32'] as const;

const Slot = record('One socket or slot.', {
  elementName: optional(word('Its name on the board.')),
  number: optional(count('Its number.')),
  connectorLayout: choice('Its type. `Slot` is a socket for a processor or memory.', [
    ...['Unknown', 'Other', 'Slot', 'PCI', 'PCIX', 'PCIE'],
    ...['PCIEx1', 'PCIEx2', 'PCIEx4', 'PCIEx8', 'PCIEx16'],
  ] as const),
  connectorDescription: optional(word('More about its type.')),
  maxDataWidth: optional(count('Of a parallel bus, in bits.')),
  maxLinkWidth: optional(choice('Of a serial bus, in lanes.', LINK_WIDTHS)),
  supportsHotPlug: optional(flag('Whether a card can be changed with the power on.')),
  vccMixedVoltageSupport: optional(list('What it supplies.', choice('A voltage.', ['3.3V', '5V']), 2)),
  inUse: optional(flag('Whether something is in it.')),
});
export type Slot = Static<typeof Slot>;

/** In the order of CIM's numbers, which SMBIOS shares, from 3. */
export const CHASSIS_TYPES = [
  ...['Desktop', 'LowProfileDesktop', 'PizzaBox', 'MiniTower', 'Tower', 'Portable', 'LapTop', 'Notebook'],
  ...['HandHeld', 'DockingStation', 'AllInOne', 'SubNotebook', 'SpaceSaving', 'LunchBox', 'MainSystemChassis'],
  ...['ExpansionChassis', 'SubChassis', 'BusExpansionChassis', 'PeripheralChassis', 'StorageChassis'],
] as const;

export const Inventory = record('What a node has.', {
  smbiosVersion: optional(text('Absent on a machine without SMBIOS.', 16)),
  packageType: optional(choice('Whether the machine is a chassis, or a blade in one.', ['ChassisFrame', 'Blade'])),
  chassisPackageType: optional(
    choice('Its form.', [
      ...(['Unknown', 'Other'] as const),
      ...CHASSIS_TYPES,
      ...([
        'SealedCasePC',
        'CompactPCI',
        'AdvancedTCA',
        'BladeEnclosure',
        'Tablet',
        'Convertible',
        'Detachable',
      ] as const),
    ]),
  ),
  chassisTypeDescription: optional(word("SMBIOS's name for a form that CIM lacks.")),
  ...plate,
  assetTag: optional(word("The spec's asset tag, or else that in the firmware.")),
  sku: optional(word("The maker's stock number.")),
  rackUnits: optional(count('Its height, in units of 1.75 inches.')),
  numberOfPowerCords: optional(count('Its power cords.')),
  lockPresent: optional(flag('Whether it has a lock.')),
  securityBreach: optional(
    choice('What its intrusion sensor says; `Unknown` without one.', ['Unknown', 'NoBreach', 'BreachSuccessful']),
  ),
  breachDescription: optional(word('The sensor that was set off.')),
  packages: optional(list('Its boards, processors, memory, power supplies and disks.', Package, MOST_PARTS)),
  slots: optional(list('Its sockets and slots, empty ones too.', Slot, MOST_PARTS)),
});
export type Inventory = Static<typeof Inventory>;

export const ScanOrder = record('Look at the machine.', {});

export const Chassis = defineKind({
  kind: 'Chassis',
  plural: 'chassis',
  scope: 'Cluster',
  cimClass: 'CIM_Chassis',
  description:
    'The hardware of the node of the same name. The controller makes one for each node that has an agent, and that ' +
    'one goes with its Node.',
  columns: columnsWith(
    { name: 'Manufacturer', jsonPath: '.status.manufacturer' },
    { name: 'Model', jsonPath: '.status.model' },
    { name: 'Serial', jsonPath: '.status.serialNumber' },
    { name: 'Asset', jsonPath: '.status.assetTag' },
    { name: 'Owner', jsonPath: '.spec.propertyOwnershipTag', priority: 1 },
  ),
  spec: record('What you say of it. Nothing is written to the firmware.', {
    assetTag: optional(word("Your asset tag, which takes the place of the firmware's.")),
    propertyOwnershipTag: optional(word('Who owns the machine.')),
  }),
  status: statusWith(Inventory.properties),
});
export type Chassis = ResourceOf<typeof Chassis>;
