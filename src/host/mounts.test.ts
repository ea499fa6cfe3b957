import { expect, test } from 'vitest';
import { depthOnDisk, parseMounts } from './mounts.ts';

const depth = (...mounts) =>
  depthOnDisk('/srv/my pool/share', parseMounts(mounts.map((one) => `1 1 8:1 ${one} rw - ext4 x rw\n`).join('')));

test('a pod and its host agree on a depth, and it grows when the disk is missing', () => {
  const [disk, bound] = ['/ /srv/my\\040pool', '/srv/my\\040pool /srv/my\\040pool'];
  expect([depth('/ /', disk), depth('/ /', bound, disk)]).toEqual([1, 1]);
  expect([depth('/ /'), depth('/ /', bound), depth('/ /', '/ /srv/my')]).toEqual([3, 3, 3]);
});
