import { expect, test } from 'vitest';
import { blocksOf, overweighted } from './config.ts';

test('detection of the grouping is turned off only where multipathd has it, and it would beat a setting', () => {
  const detection = (order, detects) => blocksOf(order, detects).map(({ values }) => values.detect_pgpolicy);
  const order = {
    defaults: { loadBalanceType: 'NoLoadBalancing' },
    products: [
      { vendor: 'a', product: 'b', loadBalanceType: 'RoundRobin' },
      { vendor: 'a', product: 'c', autoFailbackEnabled: true },
    ],
    devices: [{ wwid: 'd', loadBalanceType: 'NoLoadBalancing' }],
  };
  expect(detection(order, true)).toEqual(['no', 'no', undefined, undefined]);
  expect(detection(order, false).filter(Boolean)).toEqual([]);
  expect(detection({ defaults: { loadBalanceType: 'RoundRobin' } }, true)).toEqual([undefined]);
});

test('weights may take 254 characters, and no more', () => {
  const order = (last) => {
    const weights = [...Array.from({ length: 9 }, () => 100), last];
    return { devices: [{ wwid: 'd', pathWeights: weights.map((weight) => ({ path: '0x500a098187d65f2c', weight })) }] };
  };
  expect(blocksOf(order(1000))[0]!.values.prio_args).toHaveLength(254);
  expect(overweighted(order(1000))).toBeUndefined();
  const longer = order(1000);
  longer.devices[0]!.pathWeights[0]!.weight = 1000;
  expect(overweighted(longer)?.wwid).toBe('d');
});
