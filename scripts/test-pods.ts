// `npm run test:pods`. Arguments go to vitest.
import { preparePods } from '../test/lab/guest/pod-node.ts';
import { prepare } from '../test/lab/prepare.ts';
import { becomeRoot, runVisibly } from '../test/lab/shell.ts';

await prepare();
await becomeRoot();
await preparePods();
await runVisibly(['node_modules/.bin/vitest', 'run', '--project=pods', '--reporter=verbose', ...process.argv.slice(3)]);
