// The sizes that a goal is said to take, against real file systems.
import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { mkfsCommand } from '../../src/features/file-system/engine/tools.ts';
import { bestMatch } from '../../src/features/file-system/goal.ts';
import { requiredSize } from '../../src/features/file-system/sizes.ts';
import { attempt } from '../lab/shell.ts';
import { scratch } from '../scratch.ts';

/** Large files take their space without being written. */
const FILL = `
import os, sys
count, size = map(int, sys.argv[1:])
for i in range(count):
    file = os.open('file-with-a-name-of-forty-bytes-%08d' % i, os.O_CREAT | os.O_WRONLY)
    os.posix_fallocate(file, 0, size) if size > 2**20 else os.write(file, b'x' * size)
    os.close(file)`;

async function holds(type, goal, size, count, fileSize) {
  const script =
    'truncate -s $1 image; fill=$2 count=$3 each=$4; shift 4; "$@" image >/dev/null; mkdir mnt; mount -o loop image mnt; cd mnt; /usr/bin/python3 -c "$fill" $count $each; sync -f .';
  const args = [size, FILL, count, fileSize, ...mkfsCommand({ type, goal }, randomUUID(), size)].map(String);
  const { code, stderr } = await attempt(['unshare', '--mount', 'sh', '-ec', script, 'sh', ...args], {
    cwd: await scratch(),
  });
  if (code !== 0) expect(stderr).toContain('No space left on device');
  return code === 0;
}

const files = (more) => ({ objects: [{ objectType: 'Files', ...more }] });

for (const type of ['EXT4', 'XFS', 'Btrfs']) {
  test(`${type} holds the least, the expected and the most at the three sizes`, async () => {
    const goal = files({
      numberOfObjectsMin: 10,
      objectSizeMin: 1,
      numberOfObjects: 20_000,
      objectSize: 3000,
      numberOfObjectsMax: 1000,
      objectSizeMax: '64Mi',
    });
    const { minimumSizeAcceptable, expectedSize, maximumSizeUsable } = requiredSize(type, goal);
    expect(await holds(type, goal, minimumSizeAcceptable, 10, 1)).toBe(true);
    expect(await holds(type, goal, expectedSize, 20_000, 3000)).toBe(true);
    expect(await holds(type, goal, maximumSizeUsable, 1000, 2 ** 26)).toBe(true);
    expect(await holds(type, goal, 2 ** 20 * Math.floor((0.92 * maximumSizeUsable) / 2 ** 20), 1000, 2 ** 26)).toBe(
      false,
    );
  });

  test.each([5, 60, 300, 1100])(`${type} holds %i files of 2 MiB at the expected size`, async (count) => {
    const goal = files({ numberOfObjects: count, objectSize: '2Mi' });
    expect(requiredSize(type, goal).maximumSizeUsable).toBe(0);
    expect(await holds(type, goal, requiredSize(type, goal).expectedSize, count, 2 ** 21)).toBe(true);
  });
}

test.each([
  ['EXT4', {}, undefined, []],
  ['EXT3', {}, undefined, ['actualFileSystemType: "EXT4"']],
  ['Btrfs', { dataExtentsSharing: 'NoSharing' }, undefined, ['actualFileSystemType: "EXT4"']],
  [
    'XFS',
    { filenameFormats: ['Unix', 'VMS'], persistenceTypes: ['Temporary'] },
    undefined,
    ['filenameFormats: ["Unix"]', 'persistenceTypes: ["Persistent"]'],
  ],
  ['EXT4', { dataExtentsSharing: 'SharingPossibleOptional' }, ['EXT4'], ['dataExtentsSharing: "NoSharing"']],
])('the best match for %s with %j', (type, goal, types, changes) => {
  const match = bestMatch(type, goal, types)!;
  expect([match.changes, bestMatch(match.actualFileSystemType, match.goal, types)!.changes]).toEqual([changes, []]);
});
