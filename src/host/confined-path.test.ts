import { existsSync, realpathSync } from 'node:fs';
import { readdir, stat, symlink } from 'node:fs/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratch } from '../../test/scratch.ts';
import { isWithin, locate, makeDirectory } from './confined-path.ts';

async function poolWithLinks() {
  const top = await scratch({ 'pool/a/b/file': '', 'pool-2/secret': '' });
  const root = `${top}/pool`;
  const links = {
    in: 'a/b',
    abs: `${root}/a`,
    out: '../pool-2',
    sibling: `${root}-2`,
    sly: `${root}/../pool-2`,
    loop: 'loop',
    'a/up': '..',
  };
  for (const [name, target] of Object.entries(links)) await symlink(target, `${root}/${name}`);
  return { top, root };
}

test.each([
  ['', 'Directory'],
  ['in/..', 'Directory'],
  ['abs/b', 'Directory'],
  ['a/new/deeper', 'Absent'],
  ['in/file', 'NotADirectory'],
  ['in/file/below', 'NotADirectory'],
  ['..', 'Outside'],
  ['../pool/a', 'Outside'],
  ['a/up/..', 'Outside'],
  ['new/../out', 'Outside'],
  ['sibling', 'Outside'],
  ['sly', 'Outside'],
  ['loop', 'Unresolvable'],
  ['x'.repeat(300), 'Unresolvable'],
])('path %#', async (path, is) => {
  expect(await locate((await poolWithLinks()).root, path)).toMatchObject({ is });
});

test('what is found is inside the root, and is what the kernel finds', async () => {
  const { root } = await poolWithLinks();
  const step = fc.constantFrom('a', 'b', '..', '.', '', 'in', 'abs', 'out', 'sly', 'up', 'file', 'new');
  const property = fc.asyncProperty(fc.array(step, { maxLength: 6 }), async (steps) => {
    const found = await locate(root, steps.join('/'));
    if (!('path' in found)) return;
    expect(isWithin(root, found.path)).toBe(true);
    const whole = `${root}/${steps.join('/')}`;
    if (existsSync(whole)) expect(found.path).toBe(realpathSync.native(whole));
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('making a directory fails if a link has been swapped in since it was located', async () => {
  const { top, root } = await poolWithLinks();
  const owner = { uid: process.getuid!(), gid: process.getgid!(), mode: 0o2770 };
  expect(await makeDirectory(root, `${root}/x/y`, owner)).toMatchObject({ is: 'Directory' });
  expect((await stat(`${root}/x/y`)).mode & 0o7777).toBe(0o2770);
  await expect(makeDirectory(root, `${root}/out/y`, owner)).rejects.toThrow(/ENOTDIR|ELOOP/);
  expect(await readdir(`${top}/pool-2`)).toEqual(['secret']);
});
