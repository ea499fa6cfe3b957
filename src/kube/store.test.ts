import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Store } from './store.ts';

const object = (version, uid = 'u', name = 'a') => ({
  apiVersion: 'v1',
  kind: 'Thing',
  metadata: { name, uid, resourceVersion: `${version}` },
});
const versionIn = (store, name = 'a') => store.get(name)?.metadata.resourceVersion;

test('a namespace has its own objects, whether they came before it was first asked for or after', () => {
  const store = new Store();
  const put = (version, namespace, name, gone = false) => {
    const one = object(version, name, name);
    store.observed({ ...one, metadata: { ...one.metadata, namespace } }, gone);
  };
  const versionsIn = (namespace) => store.inNamespace(namespace).map(({ metadata }) => metadata.resourceVersion);
  put(1, 'x', 'a');
  put(2, 'y', 'a');
  expect(versionsIn('x')).toEqual(['1']);
  put(3, 'x', 'b');
  put(4, 'x', 'a');
  put(5, 'y', 'a', true);
  expect(['x', 'y', ''].map(versionsIn)).toEqual([['3', '4'], [], []]);
});

test('however the watch lags behind our writes, the store never steps back, and it ends up right', () => {
  const step = fc.record({ ours: fc.boolean(), deletes: fc.boolean(), watchBefore: fc.nat(3), watchAfter: fc.nat(3) });
  const property = fc.property(fc.array(step, { maxLength: 30 }), (steps) => {
    const store = new Store();
    const pending: [ReturnType<typeof object>, boolean][] = [];
    const deliver = (count) => pending.splice(0, count).forEach((event) => store.observed(...event));
    let [highest, version, uid, live] = [0, 7, 0, false];
    store.onChange((_, after) => {
      if (!after) return;
      expect(Number(after.metadata.resourceVersion)).toBeGreaterThan(highest);
      highest = Number(after.metadata.resourceVersion);
    });
    for (const { ours, deletes, watchBefore, watchAfter } of steps) {
      const gone = live && deletes;
      const written = object(++version, `${live ? uid : ++uid}`);
      live = !gone;
      pending.push([written, gone]);
      deliver(watchBefore);
      if (ours && gone) store.deleted(written);
      else if (ours) expect(versionIn((store.wrote(written), store))).toBe(`${version}`);
      deliver(watchAfter);
    }
    deliver(Infinity);
    expect(versionIn(store)).toBe(live ? `${version}` : undefined);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('an answer that arrives after the watch has shown the deletion brings nothing back', () => {
  const store = new Store();
  store.observed(object(5), false);
  store.observed(object(6), true);
  store.wrote(object(5));
  expect(store.size).toBe(0);
});

test('a list replaces everything, even with older versions, but for what we wrote while it ran', async () => {
  const store = new Store();
  const byUid = store.index(({ metadata }) => metadata.uid);
  store.observed(object(900, 'x', 'gone'), false);
  store.wrote(object(901, 'x', 'restored'));
  await store.refill(async () => ({ objects: [object(10, 'x', 'restored')], version: '20' }));
  await store.refill(async () => {
    store.wrote(object(31, 'y', 'fresh'));
    return { objects: [object(10, 'x', 'restored')], version: '30' };
  });
  expect(['gone', 'restored', 'fresh'].map((name) => versionIn(store, name))).toEqual([undefined, '10', '31']);
  expect(byUid('x').map(({ metadata }) => metadata.name)).toEqual(['restored']);
});
