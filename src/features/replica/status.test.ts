import fc from 'fast-check';
import { expect, test } from 'vitest';
import { done } from '../../cim/outcome.ts';
import { SYNC_STATES } from '../../cim/replication.ts';
import { operationToRun } from './operations.ts';
import { judge, statusOf } from './status.ts';

const replica = (spec = {}, status = {}, generation = 1) => ({
  metadata: { generation },
  spec: { synchronizationType: 'Sync', ...spec },
  status: { observedGeneration: 1, ...status },
});

test('a pair is Synchronized, or Ready, only when both ends say the same', () => {
  const state = fc.option(
    fc.constantFrom('Synchronized', 'Synchronized', ...SYNC_STATES.filter((one) => one !== 'Detached')),
    { nil: undefined },
  );
  const link = fc.constantFrom('Up', 'Lost', undefined);
  const property = fc.property(state, state, state, link, (said, heard, last, up) => {
    const outcome = done('');
    const reports = [
      { target: { outcome, link: up, syncState: heard, consistent: true, localUri: 'nbd' } },
      { source: said && { outcome, syncState: said } },
    ];
    const before = replica({}, { syncState: last });
    const { syncState, consistent } = statusOf(before, reports);
    const verdict = judge(
      before,
      reports.map((report) => ({ outcome, communication: 'CommunicationOK', report })),
    );
    if (syncState === 'Synchronized') expect([said, heard, up]).toEqual(['Synchronized', 'Synchronized', 'Up']);
    if (verdict.outcome.state === 'Done') expect([said, up]).toEqual([heard, 'Up']);
    if (syncState === 'ResyncInProgress') expect(consistent).toBe(false);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test('a Restore never runs on an object that the controller has not seen without it', () => {
  const operation = { id: 'back', type: 'Restore', overwrite: 'orders' };
  for (const generation of [1, 5]) {
    const unseen = replica({ operation }, { observedGeneration: -1 }, generation);
    expect(operationToRun(unseen)).toBeUndefined();
    expect(operationToRun(replica({ operation }, statusOf(unseen, []), generation))).toBeUndefined();
  }
  expect(operationToRun(replica({ operation }, {}, 2))).toBe(operation);
});
