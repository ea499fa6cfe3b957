// `npm run bench`, or `npm run bench -- shares` for one part. Each figure stands beside a baseline from the same run.
import { setMaxListeners } from 'node:events';
import { cpus } from 'node:os';
import { Client } from '../../src/kube/client.ts';
import { Credentials } from '../../src/kube/credentials.ts';
import { Transport } from '../../src/kube/transport.ts';
import { prepareGuest } from '../lab/guest/guest-node.ts';
import { Lab } from '../lab/lab.ts';
import { down, up } from '../lab/lifecycle.ts';
import { installPackages } from '../lab/packages.ts';
import { prepare } from '../lab/prepare.ts';
import { becomeRoot } from '../lab/shell.ts';
import { benchMachines } from './machines.ts';
import { benchNetwork } from './network.ts';
import { benchNodes } from './nodes.ts';
import { benchPlacement } from './placement.ts';
import { benchReplicas } from './replicas.ts';
import type { Step } from './report.ts';
import { benchScale } from './scale.ts';
import { benchScrape } from './scrape.ts';
import { benchShares } from './shares.ts';
import { benchTapes } from './tapes.ts';
import { benchTunnels } from './tunnels.ts';

const PARTS = new Map<string, Step[]>([
  ['shares', [benchShares]],
  ['scale', [1000, 10_000].flatMap(benchScale)],
  ['nodes', [benchNodes]],
  ['scrape', [benchScrape]],
  ['machines', [benchMachines]],
  ['tapes', [benchTapes]],
  ['replicas', [benchReplicas]],
  ['tunnels', [benchTunnels]],
  ['network', [benchNetwork]],
]);

const chosen = process.argv.length > 3 ? process.argv.slice(3) : [...PARTS.keys()];
if (chosen.some((name) => !PARTS.has(name))) throw new Error(`The parts are: ${[...PARTS.keys()].join(', ')}.`);
await prepare();
if (chosen.includes('machines')) await installPackages(['virtnbdbackup']);
if (chosen.includes('network')) await installPackages(['frr-pythontools']);
await becomeRoot();
if (chosen.includes('tunnels')) await prepareGuest();
console.log(`${cpus().length} × ${cpus()[0]?.model}, Node.js ${process.versions.node}`);
for (const name of chosen) {
  console.log(`\n${name}`);
  if (name === 'tunnels') benchPlacement();
  for (const step of PARTS.get(name) ?? []) {
    const lab = new Lab(`bench-${process.pid}`);
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    await up(lab, { tied: true, mode: name === 'tunnels' ? 'guest-routers' : 'nodes' });
    try {
      await step(lab, new Client(new Transport(new Credentials(lab.env.KUBECONFIG))), stop.signal);
    } finally {
      stop.abort();
      await down(lab);
    }
  }
}
process.exit(0);
