import { expect, test } from 'vitest';
import { generateKey, publicPart, unseal } from '../cim/sealing.ts';
import { sealedFor } from './assignments.ts';

const owner = { kind: 'FileShare', name: 'a', uid: '1' };
const [key, otherKey] = [generateKey(), generateKey()];
const placement = (revision) => ({ nodeName: 'n', order: {}, secrets: { revision, values: { password: 'pässword' } } });

test('secrets open only with their node key, for their owner', async () => {
  const { jwe } = (await sealedFor(owner, placement('1'), publicPart(key), undefined))!;
  expect(await unseal(jwe, '1', key)).toEqual({ password: 'pässword' });
  await expect(unseal(jwe, '1', otherKey)).rejects.toThrow('decryption');
  await expect(unseal(jwe, '2', key)).rejects.toThrow('another resource');
});

test('they are sealed again only when they or the key change', async () => {
  const first = await sealedFor(owner, placement('1'), publicPart(key), undefined);
  expect(await sealedFor(owner, placement('1'), publicPart(key), first)).toBe(first);
  expect(await sealedFor(owner, placement('2'), publicPart(key), first)).not.toEqual(first);
  const { jwe } = (await sealedFor(owner, placement('1'), publicPart(otherKey), first))!;
  expect(await unseal(jwe, '1', otherKey)).toEqual({ password: 'pässword' });
});
