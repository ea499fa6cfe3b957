import type { Owner } from '../../cim/assignment.ts';
import { type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import { locate, type Location, makeDirectory } from '../../host/confined-path.ts';
import { depthOnDisk, type Mount } from '../../host/mounts.ts';
import type { ShareOrder } from './schema.ts';
import { type Holder, nameOf, type Territory } from '../../host/territory.ts';

export interface Directory {
  path: string;
  identity: string;
  /** See `depthOnDisk`. */
  depth: number;
}

export interface Site {
  poolRoot: string;
  mounts: Mount[];
  territory: Territory;
}

const UNSHAREABLE = 'PathDoesNotSpecifyAShareableElement';
const NOBODY = 65534;

export function defaultUser({ defaultUserId: uid = NOBODY, defaultGroupId: gid = uid }: ShareOrder): {
  uid: number;
  gid: number;
} {
  return { uid, gid };
}

/** Finds a share's directory, claims it and, if the order says so, makes it. `last` is where it was last served. */
export async function secureDirectory(
  owner: Owner,
  order: ShareOrder,
  site: Site,
  last?: Directory,
): Promise<Directory | Outcome> {
  const { poolRoot, mounts, territory } = site;
  let found = await locate(poolRoot, order.sharedElementPath);
  if (found.is !== 'Directory' && found.is !== 'Absent') return refusal(order, found);
  const { path } = found;
  const depth = depthOnDisk(path, mounts);
  if (last?.path === path && depth > last.depth) {
    const message = `The disk that held ${path} is not mounted. Mount it. If the data has moved for good, delete the share and create it again.`;
    return waiting('BaseDirectoryElementOfRootIsNotAccessible', message);
  }
  if (found.is === 'Absent' && !order.createIfMissing) return refusal(order, found);
  const rival = territory.claim(owner, path);
  if (rival) return clash(owner, rival, order);
  if (found.is === 'Absent') {
    found = await makeDirectory(poolRoot, path, {
      ...defaultUser(order),
      mode: parseInt(order.directoryMode ?? '777', 8),
    });
  }
  return found.is === 'Directory' ? { path, identity: found.identity, depth } : refusal(order, found);
}

function refusal({ sharedElementPath }: ShareOrder, found: Exclude<Location, { is: 'Directory' }>): Outcome {
  const path = `sharedElementPath ${JSON.stringify(sharedElementPath)}`;
  switch (found.is) {
    case 'Absent':
      return waiting(
        UNSHAREABLE,
        `${path} does not exist in the pool. Create the directory, or set createIfMissing: true.`,
      );
    case 'NotADirectory':
      return stalled(
        UNSHAREABLE,
        `${path} is not a directory: ${found.path} is a file. Name a directory, or move the file.`,
      );
    case 'Outside':
      return stalled(
        UNSHAREABLE,
        `${path} leaves the pool through ${found.through}. Name a directory inside the pool.`,
      );
    case 'Unresolvable':
      return stalled(UNSHAREABLE, `${path} cannot be followed: ${found.why}. Name another directory.`);
  }
}

function clash(owner: Owner, rival: Holder, { sharedElementPath }: ShareOrder): Outcome {
  const fix = 'Choose a directory that neither holds that one nor lies in it.';
  return stalled(
    'InvalidParameter',
    `sharedElementPath ${JSON.stringify(sharedElementPath)} clashes with the directory of ${nameOf(rival, owner)}. ${fix}`,
  );
}
