import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { kubectl } from '../e2e/harness.ts';
import { nothingIsLeft, oneControllerAtATime } from './aftermath.ts';
import { diceFor } from './dice.ts';
import { FAULTS } from './faults.ts';
import { favourRouters, insist, makePools } from './ground.ts';
import { WORKLOADS } from './workloads.ts';

/** The lab that a soak needs. */
export const SOAK_LAB = ['guest-routers', ['nfs', 'block', 'libvirt']] as const;

/** Keeps the five headline kinds busy through so many rounds, in each of which every fault strikes once. */
export async function soak({ seed, rounds }) {
  const started = performance.now();
  const say = (words) => console.error(`${((performance.now() - started) / 1000).toFixed(0).padStart(5)} s  ${words}`);
  await favourRouters();
  await makePools();
  const users = Object.entries(WORKLOADS).map(([kind, open]) => ({ kind, ...open(diceFor(seed, kind)) }));
  await Promise.all(users.map((user) => user.begin()));

  let calm = false;
  const tally = new Map<string, number>();
  const strike = async () => {
    const dice = diceFor(seed, 'faults');
    for (let round = 0; round < rounds; round++) {
      for (const [title, fault] of dice.shuffled(Object.entries(FAULTS))) {
        if (calm) return;
        say(`${title}: ${await fault(dice, rounds > 1)}`);
        await sleep(dice.below(rounds > 1 ? 10_000 : 3000));
      }
    }
  };
  const work = async ({ kind, turn }) => {
    for (let i = 0; !calm; i++) {
      const end = `${kind} ${await turn(`${kind}-${i}`)}`;
      tally.set(end, (tally.get(end) ?? 0) + 1);
      await sleep(1000);
    }
  };
  await Promise.all([strike(), ...users.map(work)].map((one) => one.finally(() => (calm = true))));
  say(
    [...tally]
      .map(([end, count]) => `${end}: ${count}`)
      .sort()
      .join(', '),
  );

  await Promise.all(users.map((user) => user.settle()));
  await insist(() =>
    kubectl(
      'wait',
      '--for=condition=Ready',
      '--timeout=10s',
      '--all',
      'managednodes,storagepools,mplslinks,virtualsystemhosts',
    ),
  );
  await Promise.all(users.map((user) => user.end()));
  await nothingIsLeft();
  say(`one controller at a time made ${await oneControllerAtATime()} writes`);
  expect([...tally.keys()]).toEqual(
    expect.arrayContaining([
      'share written through',
      'export Completed',
      'tape Completed',
      'replica Frozen',
      'tunnel established',
    ]),
  );
}
