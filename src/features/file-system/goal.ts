import { choice, count, integer, list, optional, quantityInList, record, type Static } from '../../cim/fields.ts';
import { FILE_SYSTEM_TYPES, type FileSystemCapabilities, type FileSystemType } from '../../cim/storage-capabilities.ts';

/** CIM's own list is older than all but XFS. Its others are here so that they can be answered with a match. */
export const NAMED_TYPES = [
  ...FILE_SYSTEM_TYPES,
  ...(['EXT2', 'EXT3', 'UFS', 'HFS', 'FAT', 'FAT16', 'FAT32', 'NTFS4', 'NTFS5', 'AFS', 'REISERFS'] as const),
];
export type NamedType = (typeof NAMED_TYPES)[number];

const many = <const V extends string>(
  description: string,
  values: V[],
): ReturnType<typeof list<ReturnType<typeof choice<V>>>> =>
  list(description, choice('One of them.', values), values.length);

const number = (description: string): ReturnType<typeof count> => integer(description, 0, 2 ** 32 - 1);

const Objects = record(
  'Things of one type.',
  {
    objectType: choice('What they are.', ['Files', 'Directories', 'Links', 'Inodes']),
    numberOfObjectsMin: optional(number('The fewest that it must hold.')),
    numberOfObjects: optional(number('How many it is expected to hold.')),
    numberOfObjectsMax: optional(number('The most that it will ever hold.')),
    objectSizeMin: optional(quantityInList('For files: the least that one may be.')),
    objectSize: optional(quantityInList('For files: their usual size.')),
    objectSizeMax: optional(quantityInList('For files: the most that one may be.')),
  },
  {
    rule: "self.objectType == 'Files' || !(has(self.objectSizeMin) || has(self.objectSize) || has(self.objectSizeMax))",
    message: 'only Files have sizes: remove them',
  },
);
export type Objects = Static<typeof Objects>;

export const Goal = record(
  'What it must be able to do. A goal that cannot be met is refused, and `status.supportedGoal` has the best match.',
  {
    dataExtentsSharing: optional(
      choice('Whether files may share blocks, as after `cp --reflink`.', [
        'NoSharing',
        'SharingPossibleOptional',
        'SharingEnforced',
      ]),
    ),
    copyTarget: optional(
      choice('Its part in a copy.', [
        'CanBeAPrimaryOnly',
        'CanBeAMirrorOnly',
        'CanBeASynchronizationTarget',
        'CanBeABackupTarget',
        'WriteOnce',
      ]),
    ),
    filenameCaseAttributes: optional(
      choice('How it treats case.', [
        'CaseSensitive',
        'CaseForcedToUpperCase',
        'CaseForcedToLowerCase',
        'CaseIndifferentButLost',
        'CaseIndifferentButPreserved',
      ]),
    ),
    filenameStreamFormats: optional(
      many('What names must be able to be written in.', [
        'ASCII',
        'WideChar',
        'MBCS',
        'UTF8',
        'UnicodeUCS16',
        'UnicodeUCS32',
        'CIFSClientInterpreted',
        'Bytestream',
      ]),
    ),
    filenameFormats: optional(
      many('The forms of name that it must have.', ['DOS83', 'Unix', 'VMS', 'WindowsLongNames']),
    ),
    filenameLengthMax: optional(integer('How long a name must be able to be, in bytes.', 1, 65535)),
    supportedAuthorizationProtocols: optional(
      many('How it must be able to guard files.', ['PosixPermissions', 'PosixACLs', 'NFSv4ACLs', 'NTFS4', 'NTFS5']),
    ),
    persistenceTypes: optional(many('What it must be.', ['Persistent', 'Temporary', 'External'])),
    objects: optional(list('What it is to hold, from which its size and its inodes are worked out.', Objects, 16)),
  },
);
export type Goal = Static<typeof Goal>;

const MIB = 2 ** 20;

const OWN = {
  EXT4: { dataExtentsSharing: ['NoSharing'], minimumSize: 16 * MIB },
  XFS: { dataExtentsSharing: ['SharingPossibleOptional', 'NoSharing'], minimumSize: 300 * MIB },
  Btrfs: { dataExtentsSharing: ['SharingPossibleOptional'], minimumSize: 256 * MIB },
};

export function capabilitiesOf(actualFileSystemType: FileSystemType): FileSystemCapabilities {
  return {
    actualFileSystemType,
    supportedProperties: [
      'DataExtentsSharing',
      'CopyTarget',
      'FilenameCaseAttributes',
      'FilenameStreamFormats',
      'FilenameFormats',
      'AuthorizationProtocols',
      'Persistence',
    ],
    copyTarget: ['CanBeAPrimaryOnly'],
    filenameCaseAttributes: ['CaseSensitive'],
    filenameStreamFormats: ['UTF8', 'ASCII', 'Bytestream'],
    filenameFormats: ['Unix'],
    supportedAuthorizationProtocols: ['PosixACLs', 'PosixPermissions'],
    persistenceTypes: ['Persistent'],
    filenameLengthMax: 255,
    ...OWN[actualFileSystemType],
  };
}

export interface Match {
  actualFileSystemType: FileSystemType;
  goal: Goal;
  /** Each thing in which it differs from what was asked. None, if that is supported. */
  changes: string[];
}

const PROPERTIES = [
  'dataExtentsSharing',
  'copyTarget',
  'filenameCaseAttributes',
  'filenameStreamFormats',
  'filenameFormats',
  'supportedAuthorizationProtocols',
  'persistenceTypes',
] as const;

function matchOn(type: NamedType, asked: Goal, able: FileSystemCapabilities): Match {
  const { actualFileSystemType, filenameLengthMax } = able;
  const goal: Record<string, unknown> = { ...asked };
  for (const property of PROPERTIES) {
    const wanted = asked[property];
    const kept = [wanted ?? []].flat().filter((value) => able[property].includes(value));
    if (wanted === undefined || kept.length === [wanted].flat().length) continue;
    goal[property] = Array.isArray(wanted) ? (kept.length > 0 ? kept : able[property].slice(0, 1)) : able[property][0];
  }
  if ((asked.filenameLengthMax ?? 0) > filenameLengthMax) goal.filenameLengthMax = filenameLengthMax;
  const changes = Object.entries(goal).filter(([name, value]) => value !== Reflect.get(asked, name));
  if (type !== actualFileSystemType) changes.push(['actualFileSystemType', actualFileSystemType]);
  return { actualFileSystemType, goal, changes: changes.map(([name, value]) => `${name}: ${JSON.stringify(value)}`) };
}

/** CIM's CreateGoal: the match with the fewest changes. Of equals, one that keeps the goal and changes the type is better. */
export function bestMatch(
  type: NamedType,
  goal: Goal = {},
  types: readonly FileSystemType[] = FILE_SYSTEM_TYPES,
): Match | undefined {
  const cost = ({ changes, actualFileSystemType }: Match): number =>
    changes.length - (actualFileSystemType === type ? 0 : 0.5);
  return types.map((one) => matchOn(type, goal, capabilitiesOf(one))).sort((a, b) => cost(a) - cost(b))[0];
}

export const refusalOf = ({ changes }: Match): string =>
  `The goal cannot be met. The best match has ${changes.join(', ')}. Ask for that.`;
