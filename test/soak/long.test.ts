import { test } from 'vitest';
import { useLab } from '../e2e/harness.ts';
import { soak, SOAK_LAB } from './soak.ts';

const [seed, rounds] = [Number(process.env.CIM_SEED), Number(process.env.CIM_ROUNDS)];

useLab(...SOAK_LAB);

test(`${rounds} rounds of faults with seed ${seed} lose nothing, and leave nothing`, () => soak({ seed, rounds }));
