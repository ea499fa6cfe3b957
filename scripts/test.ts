// `npm test`. With arguments, they go to vitest and the static checks are skipped.
import { GUEST_NODE_PACKAGES } from '../test/lab/guest/guest-node.ts';
import { installPackages } from '../test/lab/packages.ts';
import { prepare } from '../test/lab/prepare.ts';
import { asRoot, runVisibly } from '../test/lab/shell.ts';

const filters = process.argv.slice(3);
const tool = (name: string): string => `node_modules/.bin/${name}`;

if (filters.length === 0) {
  await runVisibly([tool('oxfmt'), '--check']);
  await runVisibly([tool('oxlint')]);
  await runVisibly([tool('tsc')]);
  await runVisibly([process.execPath, 'scripts/run.mjs', 'scripts/generate.ts', '--check']);
}
await prepare();
await installPackages([
  ...GUEST_NODE_PACKAGES,
  'qemu-guest-agent',
  'fuse3',
  'conntrack',
  'tcpdump',
  'simh',
  'hercules',
  'prometheus',
  'libxml2-utils',
]);
await runVisibly(
  asRoot([tool('vitest'), 'run', ...['unit', 'e2e', 'guests'].map((name) => `--project=${name}`), ...filters]),
);
