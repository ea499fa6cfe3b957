// What a ManagedNode says of its file systems and its multipath driver.
import { choice, count, flag, list, record, type Static, text } from './fields.ts';

export const FILE_SYSTEM_TYPES = ['EXT4', 'XFS', 'Btrfs'] as const;
export type FileSystemType = (typeof FILE_SYSTEM_TYPES)[number];

const values = (description: string): ReturnType<typeof list<ReturnType<typeof text>>> =>
  list(description, text('A value.', 64), 16);

export const FileSystemCapabilities = record(
  'One type that the node can make and mount, and what a goal may ask of it.',
  {
    actualFileSystemType: choice('The type.', FILE_SYSTEM_TYPES),
    supportedProperties: values('The properties of a goal that it has a say in.'),
    dataExtentsSharing: values('The first is the default.'),
    copyTarget: values('What it can be in a copy.'),
    filenameCaseAttributes: values('How it treats case.'),
    filenameStreamFormats: values('What a name may be written in.'),
    filenameFormats: values('What a name may look like.'),
    supportedAuthorizationProtocols: values('How it guards files.'),
    persistenceTypes: values('What it outlasts.'),
    filenameLengthMax: count('In bytes.'),
    minimumSize: count('In bytes.'),
  },
);
export type FileSystemCapabilities = Static<typeof FileSystemCapabilities>;

export const MultipathCapabilities = record("What the node's multipathd can do.", {
  supportedLoadBalanceTypes: values('The ways to share I/O among paths.'),
  autofailbackSupport: text('Where failback can be set.', 64),
  canOverridePaths: flag('Whether I/O can be held to one path.'),
  canSetTPGAccess: flag("Whether a target's port groups can be switched by hand."),
  exposesPathDeviceFiles: flag('Whether each path has a device file too.'),
  onlySupportsSpecifiedProducts: flag('Whether it is limited to known products.'),
  deviceNameFilespace: text('Where maps appear.', 256),
  maximumWeight: count('The highest weight of a path.'),
  pollingRateMax: count('In seconds.'),
  currentPollingRate: count('In seconds.'),
  defaultLoadBalanceType: text('For a product that has no setting of its own.', 64),
  autoFailbackEnabled: flag('The same for failback.'),
});
export type MultipathCapabilities = Static<typeof MultipathCapabilities>;
