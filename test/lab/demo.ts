// `npm start`: brings the lab up, and shows the product at work in it.
import { once } from 'node:events';
import { Lab } from './lab.ts';
import { down, up } from './lifecycle.ts';
import { prepare } from './prepare.ts';
import { becomeRoot, runVisibly } from './shell.ts';
import { type Show, tour } from './tour.ts';

const lab = new Lab();

const show: Show = async (command, host) => {
  console.log(`\n${typeof host === 'string' ? host : ''}$ ${command.join(' ')}`);
  if (typeof host === 'object') return runVisibly(command, { env: lab.env }).then(() => '');
  const output = await (host ? lab.exec(host, command) : lab.run(command));
  console.log(output.trimEnd());
  return output;
};

const NEXT = `
  eval "$(npm run -s lab -- env)"      # kubectl, helm and cim-operator
  kubectl apply -f examples/           # then: kubectl cim status
  npm run -s lab -- exec client -- nfs-ls nfs://192.0.2.11/default/projects
  npm run -s lab -- kill node-a agent  # the share goes on serving
`;

await prepare();
await becomeRoot();
const ours = !lab.running;
const interrupted = Promise.race(['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => once(process, signal)));

async function demonstrate(): Promise<void> {
  if (ours) await up(lab, { tied: true, onProgress: console.error });
  await tour(show, lab);
  if (!ours) console.log(`\nThe lab was up already, and stays up. Try:\n${NEXT}`);
  else if (!process.stdin.isTTY || !process.stdout.isTTY)
    console.log(`\nTo go on, run \`npm run lab -- up\`, and then:\n${NEXT}`);
  else {
    console.log(`\nThe lab stays up until Ctrl-C. In another terminal, try:\n${NEXT}`);
    await new Promise(() => setInterval(() => {}, 60_000));
  }
}

await Promise.race([demonstrate(), interrupted]);
if (ours) await down(lab);
process.exit(0);
