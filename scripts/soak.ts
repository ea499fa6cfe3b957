// `npm run soak -- [--seed N] [--rounds N]`.
import { randomInt } from 'node:crypto';
import { parseArgs } from 'node:util';
import { prepare } from '../test/lab/prepare.ts';
import { becomeRoot, runVisibly } from '../test/lab/shell.ts';

const { seed, rounds } = parseArgs({
  args: process.argv.slice(3),
  options: { seed: { type: 'string', default: `${randomInt(1e6)}` }, rounds: { type: 'string', default: '10' } },
}).values;
if (!/^\d+$/.test(seed) || !/^[1-9]\d{0,2}$/.test(rounds))
  throw new Error('Give --seed a whole number, and --rounds one from 1 to 999.');
await prepare();
await becomeRoot();
console.error(`To make the same choices again: npm run soak -- --seed ${seed} --rounds ${rounds}`);
await runVisibly(['node_modules/.bin/vitest', 'run', '--project=soak', '--disable-console-intercept'], {
  // One piece of work can meet several long cuts in a row.
  env: { CIM_SEED: seed, CIM_ROUNDS: rounds, CIM_PATIENCE: process.env.CIM_PATIENCE ?? '600' },
});
