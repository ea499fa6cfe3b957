import { choice, count, flag, integer, list, optional, record, type Static, text } from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';
import { nodeChoice, nodeStatesWith, ONE_WAY_TO_CHOOSE } from '../../controller/node-choice.ts';

export const MOST_MAPS = 128;
export const MOST_PATHS = 32;
export const HIGHEST_WEIGHT = 1000;
export const SLOWEST_POLL = 3600;

// These stand in multipathd's configuration, which has no escapes. So they have patterns, which an agent checks too.
const inquiry = (description: string, length: number): ReturnType<typeof text> =>
  text(description, length, { pattern: '^[A-Za-z0-9]([-A-Za-z0-9 _.,:/+()]*[-A-Za-z0-9_.,:/+()])?$' });

const path = (description: string): ReturnType<typeof text> =>
  text(
    `${description} A SCSI address such as \`2:0:1:4\`, in which \`*\` is any number; or a Fibre Channel target port such as \`0x500a098187d65f2c\`.`,
    48,
    {
      pattern: '^(([0-9]{1,10}|[*])(:([0-9]{1,10}|[*])){3}|0x[0-9a-f]{16})$',
    },
  );

const behaviour = {
  loadBalanceType: optional(
    choice(
      'How I/O is shared among the paths of the highest priority. `LeastBlocks` goes by the bytes under way on each, and `LeastIO` by the requests.',
      ['NoLoadBalancing', 'RoundRobin', 'LeastBlocks', 'LeastIO', 'LBARegion', 'ProductSpecific'],
    ),
  ),
  autoFailbackEnabled: optional(flag('Whether I/O goes back to a better path when that returns.')),
};
export type Behaviour = Static<ReturnType<typeof record<typeof behaviour>>>;

const SUPPORTED = {
  rule: "!has(self.loadBalanceType) || !(self.loadBalanceType in ['LBARegion', 'ProductSpecific'])",
  message: "is not supported, since Linux has no such algorithm: choose another, or leave it out for the product's own",
  fieldPath: '.loadBalanceType',
};

const minimumPaths = optional(
  integer('With fewer working paths, a map is degraded. When left out, the most that it has had.', 1, MOST_PATHS),
);

const Device = record(
  'One logical unit.',
  {
    wwid: text('Its id, as `multipath -ll` shows it.', 127, { pattern: '^[A-Za-z0-9][-A-Za-z0-9_.:]*$' }),
    ...behaviour,
    minimumPaths,
    pathWeights: optional(
      list(
        "Priorities, in place of the array's own. I/O takes the working paths of the highest weight. The first entry that matches counts, and a path that none matches comes last.",
        record('One weight.', { path: path('Which paths.'), weight: integer('Their weight.', 1, HIGHEST_WEIGHT) }),
        MOST_PATHS,
        { minItems: 1 },
      ),
    ),
    overridePath: optional(path('The path that takes all I/O whenever it works.')),
  },
  SUPPORTED,
  {
    rule: '!has(self.overridePath) || !has(self.autoFailbackEnabled) || self.autoFailbackEnabled',
    message: 'overridePath always fails back: remove one of the two',
    fieldPath: '.autoFailbackEnabled',
  },
  {
    rule: "!has(self.pathWeights) || self.pathWeights.all(one, one.path.startsWith('0x') == (has(self.overridePath) ? self.overridePath : self.pathWeights[0].path).startsWith('0x'))",
    message: "a device's paths must all be SCSI addresses, or all target ports",
    fieldPath: '.pathWeights',
  },
);
export type Device = Static<typeof Device>;

const settings = {
  defaults: optional(
    record(
      'For every device whose product has no setting of its own, here or built into multipathd.',
      {
        ...behaviour,
        minimumPaths,
        pollingRate: optional(integer('Seconds between checks of each path, for all devices.', 1, SLOWEST_POLL)),
      },
      SUPPORTED,
    ),
  ),
  products: optional(
    list(
      'By what devices say that they are.',
      record(
        'One product.',
        {
          vendor: inquiry('Its whole SCSI vendor.', 8),
          product: inquiry('Its whole SCSI product.', 40),
          ...behaviour,
          minimumPaths,
          weightsOverrideALUA: optional(
            flag(
              "For an asymmetric array, whose own priorities multipathd otherwise prefers to any `pathWeights` or `overridePath`. Its devices that have neither keep the array's.",
            ),
          ),
        },
        SUPPORTED,
      ),
      64,
    ),
  ),
  devices: optional(list('By device, which counts before its product.', Device, MOST_MAPS)),
};

export const MultipathOrder = record('Settings for multipathd.', settings);
export type MultipathOrder = Static<typeof MultipathOrder>;

const word = (description: string): ReturnType<typeof text> => text(description, 128);

const MapState = record('One multipath device.', {
  nodeName: text('Its node.', 253),
  name: word('Its name in `/dev/mapper`.'),
  wwid: word('Its id.'),
  vendor: word('Its SCSI vendor.'),
  product: word('Its SCSI product.'),
  loadBalanceType: word('As the kernel has it; `Other` for an algorithm that CIM lacks.'),
  autoFailbackEnabled: flag('As multipathd has it.'),
  workingPaths: count('The paths that work.'),
  mostPaths: count('The most paths that it has had.'),
  degraded: flag('Whether a path has failed or is missing.'),
  paths: list(
    'Its paths.',
    record('One path.', {
      device: word("The kernel's name for it."),
      scsiAddress: word('Its host, channel, target and LUN.'),
      state: choice('Whether it carries I/O, could, or has failed.', ['Active', 'Passive', 'Failed']),
      priority: count('Its weight.'),
    }),
    MOST_PATHS,
  ),
});
export type MapState = Static<typeof MapState>;

export interface MultipathReport {
  maps: MapState[];
}

export const MultipathPolicy = defineKind({
  kind: 'MultipathPolicy',
  plural: 'multipathpolicies',
  scope: 'Cluster',
  cimClass: 'CIM_SCSIMultipathSettings',
  description:
    "Settings for the nodes' own multipathd, in a drop-in file, and the state of the devices that they are for.",
  columns: columnsWith({ name: 'Status', jsonPath: '.status.primaryStatus' }),
  spec: record('The settings, and where.', { ...nodeChoice, ...settings }, ONE_WAY_TO_CHOOSE, {
    rule: 'has(self.defaults) || has(self.products) || has(self.devices)',
    message: 'give defaults, products or devices',
  }),
  status: statusWith({
    nodes: optional(nodeStatesWith({})),
    maps: optional(list(`The devices that it is for: up to ${MOST_MAPS}, degraded ones first.`, MapState, MOST_MAPS)),
  }),
});
export type MultipathPolicy = ResourceOf<typeof MultipathPolicy>;

export const worstMaps = (maps: MapState[]): MapState[] =>
  maps.toSorted((a, b) => Number(b.degraded) - Number(a.degraded)).slice(0, MOST_MAPS);
