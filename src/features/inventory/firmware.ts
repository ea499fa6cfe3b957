// From SMBIOS's records to CIM's words. The offsets are those of DMTF's DSP0134.
import { CHASSIS_TYPES, type Inventory, LINK_WIDTHS, type Package, type Slot } from './schema.ts';
import type { Structure } from './smbios.ts';

export type Part = Omit<Package, 'tag'>;

const [SYSTEM, BOARD, ENCLOSURE, PROCESSOR, SLOT, ARRAY, MEMORY, POWER_SUPPLY] = [1, 2, 3, 4, 9, 16, 17, 39];
const BLADE = 28;

/** Past 22 the two numberings part: CIM has no rack-mount type, and its 28 is SMBIOS's 29. */
const LATER_FORMS: Record<number, [Inventory['chassisPackageType'], description?: string]> = {
  23: ['MainSystemChassis', 'Rack mount'],
  24: ['SealedCasePC'],
  25: ['MainSystemChassis', 'Multi-system'],
  26: ['CompactPCI'],
  27: ['AdvancedTCA'],
  [BLADE]: ['Other', 'Blade'],
  29: ['BladeEnclosure'],
  30: ['Tablet'],
  31: ['Convertible'],
  32: ['Detachable'],
  33: ['Other', 'IoT gateway'],
  34: ['Other', 'Embedded PC'],
  35: ['Other', 'Mini PC'],
  36: ['Other', 'Stick PC'],
};

function formOf(enclosure?: Structure): Inventory {
  const type = enclosure?.bits(0x05, 0, 7) ?? 0;
  const [form = type === 1 ? 'Other' : 'Unknown', description] = LATER_FORMS[type] ?? [CHASSIS_TYPES[type - 3]];
  return {
    packageType: type === BLADE ? 'Blade' : 'ChassisFrame',
    chassisPackageType: form,
    chassisTypeDescription: description,
    lockPresent: enclosure && enclosure.bits(0x05, 7) === 1,
    rackUnits: enclosure?.number(0x11) || undefined,
    numberOfPowerCords: enclosure?.number(0x12) || undefined,
  };
}

/** The system's record names the product, and the enclosure's fills its gaps. */
function plateOf(system?: Structure, enclosure?: Structure): Inventory {
  const either = (first: number, second: number): string | undefined => system?.text(first) ?? enclosure?.text(second);
  const contents = (enclosure?.number(0x13) ?? 0) * (enclosure?.number(0x14) ?? 0);
  return {
    manufacturer: either(0x04, 0x04),
    model: system?.text(0x05),
    version: either(0x06, 0x06),
    serialNumber: either(0x07, 0x07),
    sku: either(0x19, 0x15 + contents),
    assetTag: enclosure?.text(0x08),
  };
}

function texts(record: Structure, offsets: { [Field in keyof Part]?: number }): Partial<Part> {
  return Object.fromEntries(Object.entries(offsets).map(([field, offset]) => [field, record.text(offset)]));
}

function board(record: Structure): Part {
  const removal = record.bits(0x09, 2) ? 'RemovableWhenOff' : 'NotApplicable';
  return {
    packageType: record.number(0x0d) === 3 ? 'Blade' : 'ModuleCard',
    ...texts(record, {
      manufacturer: 0x04,
      model: 0x05,
      version: 0x06,
      serialNumber: 0x07,
      assetTag: 0x08,
      location: 0x0a,
    }),
    removalConditions: record.bits(0x09, 4) ? 'RemovableWhenOnOrOff' : removal,
  };
}

function processor(record: Structure): Part | undefined {
  if (!record.bits(0x18, 6)) return undefined;
  const cores = record.number(0x23);
  // 1 is enabled, and 3 is disabled by the firmware after an error.
  const health = ({ 1: 'OK', 3: 'CriticalFailure' } as const)[record.bits(0x18, 0, 3) ?? 0];
  return {
    packageType: 'Processor',
    ...texts(record, {
      location: 0x04,
      manufacturer: 0x07,
      model: 0x10,
      serialNumber: 0x20,
      assetTag: 0x21,
      partNumber: 0x22,
    }),
    numberOfCores: (cores === 0xff ? (record.number(0x2a, 2) ?? cores) : cores) || undefined,
    healthState: health,
  };
}

function sizeOf(record: Structure, size: number): number | undefined {
  if (size === 0xffff) return undefined;
  if (size === 0x7fff) return ((record.number(0x1c, 4) ?? size) % 2 ** 31) * 2 ** 20;
  return size >= 0x8000 ? (size - 0x8000) * 2 ** 10 : size * 2 ** 20;
}

/** Some boards give every channel's slot one name, and tell them apart by bank. */
const memorySlot = (record: Structure): string | undefined =>
  [record.text(0x11), record.text(0x10)].filter(Boolean).join(' ').slice(0, 128) || undefined;

function memory(record: Structure): Part | undefined {
  const size = record.number(0x0c, 2);
  if (!size) return undefined;
  return {
    packageType: 'Memory',
    location: memorySlot(record),
    ...texts(record, { manufacturer: 0x17, serialNumber: 0x18, assetTag: 0x19, partNumber: 0x1a }),
    capacity: sizeOf(record, size),
  };
}

function powerSupply(record: Structure): Part | undefined {
  if (record.bits(0x0e, 1) === 0) return undefined;
  const watts = record.number(0x0c, 2) ?? 0x8000;
  const health = ({ 3: 'OK', 4: 'DegradedWarning', 5: 'CriticalFailure' } as const)[record.bits(0x0e, 7, 3) ?? 0];
  return {
    packageType: 'PowerSupply',
    ...texts(record, {
      location: 0x05,
      model: 0x06,
      manufacturer: 0x07,
      serialNumber: 0x08,
      assetTag: 0x09,
      partNumber: 0x0a,
      version: 0x0b,
    }),
    totalOutputPower: watts === 0x8000 ? undefined : 1000 * watts,
    removalConditions: record.bits(0x0e, 0) ? 'RemovableWhenOnOrOff' : 'RemovableWhenOff',
    healthState: record.bits(0x0e, 2) && health !== 'CriticalFailure' ? 'DegradedWarning' : health,
  };
}

const PCIE_LAYOUTS = ['PCIE', 'PCIEx1', 'PCIEx2', 'PCIEx4', 'PCIEx8', 'PCIEx16'] as const;
/** Where each generation's six types begin. */
const PCIE_GENERATIONS = [0xa5, 0xab, 0xb1, 0xb8, 0xbe];

function layoutOf(type: number): Pick<Slot, 'connectorLayout' | 'connectorDescription'> {
  for (const [i, first] of PCIE_GENERATIONS.entries()) {
    const connectorLayout = PCIE_LAYOUTS[type - first];
    if (connectorLayout) return { connectorLayout, connectorDescription: i > 0 ? `PCI Express ${i + 1}` : undefined };
  }
  const known = ({ 0: 'Unknown', 2: 'Unknown', 0x06: 'PCI', 0x0e: 'PCI', 0x12: 'PCIX', 0xc4: 'PCIE' } as const)[type];
  if (known) return { connectorLayout: known };
  const name = type >= 0x14 && type <= 0x17 ? 'M.2' : `SMBIOS slot type 0x${type.toString(16)}`;
  return { connectorLayout: 'Other', connectorDescription: name };
}

function slot(record: Structure): Slot {
  const width = record.number(0x06) ?? 0;
  const voltages = (['5V', '3.3V'] as const).filter((_, i) => record.bits(0x0b, 1 + i));
  return {
    elementName: record.text(0x04),
    number: record.number(0x09, 2),
    ...layoutOf(record.number(0x05) ?? 0),
    maxDataWidth: [8, 16, 32, 64, 128][width - 3],
    maxLinkWidth: LINK_WIDTHS[width - 8],
    supportsHotPlug: record.number(0x0c) === undefined ? undefined : record.bits(0x0c, 1) === 1,
    vccMixedVoltageSupport: voltages.length > 0 ? voltages : undefined,
    inUse: { 3: false, 4: true }[record.number(0x07) ?? 0],
  };
}

const socket = (elementName: string | undefined, connectorDescription: string, part?: Part): Slot => ({
  elementName,
  connectorLayout: 'Slot',
  connectorDescription,
  inUse: part !== undefined,
});

export function translate(records: Structure[]): Omit<Inventory, 'packages'> & { parts: Part[]; slots: Slot[] } {
  const all = (type: number): Structure[] => records.filter((record) => record.type === type);
  // Video memory, flash, NVRAM and caches have records too.
  const otherUses = all(ARRAY).filter((array) => (array.number(0x05) ?? 0) > 3);
  const modules = all(MEMORY).filter(
    (one) => !otherUses.some((array) => array.number(0x02, 2) === one.number(0x04, 2)),
  );
  const [[system], [enclosure]] = [all(SYSTEM), all(ENCLOSURE)];
  return {
    ...plateOf(system, enclosure),
    ...formOf(enclosure),
    parts: [
      ...all(BOARD).map(board),
      ...all(PROCESSOR).map(processor),
      ...modules.map(memory),
      ...all(POWER_SUPPLY).map(powerSupply),
    ].filter((part) => part !== undefined),
    slots: [
      ...all(PROCESSOR).map((record) => socket(record.text(0x04), 'Processor', processor(record))),
      ...modules.map((record) => socket(memorySlot(record), 'Memory', memory(record))),
      ...all(SLOT).map(slot),
    ],
  };
}
