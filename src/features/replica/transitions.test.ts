import { expect, test } from 'vitest';
import { MODIFY_OPERATIONS, SYNC_STATES, SYNCHRONIZATION_TYPES } from '../../cim/replication.ts';
import { inProgress, supports, transition, TRANSITIONS } from './transitions.ts';

test('no two rows apply at once, and every operation has one', () => {
  const cells = TRANSITIONS.flatMap(([operation, types, from]) =>
    types.flatMap((type) => from.map((state) => `${operation} ${type} ${state}`)),
  );
  expect(new Set(cells).size).toBe(cells.length);
  expect(MODIFY_OPERATIONS.filter((one) => !SYNCHRONIZATION_TYPES.some((type) => supports(type, one)))).toEqual([]);
});

test('nothing interrupts a Restore, and nothing is detached or restored from in mid-copy', () => {
  const allowed = (states, operations) =>
    TRANSITIONS.filter(
      ([operation, , from]) => operations.includes(operation) && from.some((one) => states.includes(one)),
    );
  expect(allowed(['RestoreInProgress', 'Detached'], MODIFY_OPERATIONS)).toEqual([]);
  expect(allowed(SYNC_STATES.filter(inProgress), ['Detach', 'Restore'])).toEqual([]);
});

test('a refusal names what is allowed', () => {
  expect(transition('Sync', 'Synchronized', 'Restore')).toMatchObject({
    reason: 'InvalidParameter',
    message: expect.stringContaining('Detach, Fracture, Quiesce, ResetToAsync.'),
  });
  expect(transition('UnSyncAssocDelta', 'Idle', 'Fracture')).toMatchObject({
    reason: 'NotSupported',
    message: expect.stringContaining('only for Sync, Async.'),
  });
});
