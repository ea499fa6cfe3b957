// `npm start`: brings the lab up, and shows the product at work in it.
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { Lab } from './lab.ts';
import { down, up } from './lifecycle.ts';
import { prepare } from './prepare.ts';
import { becomeRoot, until } from './shell.ts';
import { CLIENT } from './topology.ts';

const lab = new Lab();

async function show(command: string[], host?: string): Promise<string> {
  console.log(`\n${host ?? ''}$ ${command.join(' ')}`);
  const output = await (host ? lab.exec(host, command) : lab.run(command));
  console.log(output.trimEnd());
  return output;
}

async function showFileShare(): Promise<void> {
  await show(['kubectl', 'apply', '-f', 'examples/file-share.yaml']);
  await show(['kubectl', 'wait', '--for=condition=Ready', 'fileshare/projects']);
  const url = await lab.run(['kubectl', 'get', 'fileshare/projects', '-o=jsonpath={.status.url}']);
  const greeting = `Written over NFS at ${new Date().toISOString()}\n`;
  const file = `${url}/hello-${Date.now()}.txt`;
  await writeFile(lab.path('hosts', CLIENT.name, 'run', 'hello.txt'), greeting);
  await show(['nfs-cp', '/run/hello.txt', file], CLIENT.name);
  if ((await show(['nfs-cat', file], CLIENT.name)) !== greeting)
    throw new Error('The share did not give back what was written.');
}

/** Prints a line whenever a job has moved on. */
async function follow(job: string): Promise<void> {
  const columns =
    '-o=jsonpath={.status.jobState} {.status.percentComplete}% {.status.timeLeft} {.status.conditions[0].message}';
  let shown = '';
  await until(job, async () => {
    const line = await lab.run(['kubectl', 'get', job, columns]);
    if (line !== shown && /^[A-Z]/.test(line)) console.log(`  ${job}: ${(shown = line).replace(/ +/g, ' ')}`);
    return /^(Completed|Exception|Terminated|Killed)/.test(line);
  });
  if (!shown.startsWith('Completed')) throw new Error(`${job} did not complete.`);
}

async function showClone(): Promise<void> {
  await show(['kubectl', 'apply', '-f', 'examples/virtual-system.yaml']);
  await follow('virtualsystemexport/web-01');
  await follow('virtualsystemimport/web-02');
  await show(['cim-operator', 'inspect', '/srv/cim/exports/web-01'], 'node-a');
  await show(['virsh', 'list'], 'node-b');
}

async function showTapeCopy(): Promise<void> {
  await show(['kubectl', 'apply', '-f', 'examples/tape-copy.yaml']);
  await follow('tapecopyjob/march-copy');
  await show(['cim-operator', 'inspect', '/srv/cim/tapes/march-copy.tap'], 'node-a');
}

async function showMirror(): Promise<void> {
  await show(['kubectl', 'apply', '-f', 'examples/storage-replica.yaml']);
  await show(['kubectl', 'wait', '--for=condition=Ready', 'storagevolume/orders', 'storagereplica/orders-mirror']);
  const uri = await lab.run(['kubectl', 'get', 'storagevolume/orders', '-o=jsonpath={.status.localUri}']);
  const greeting = `Written over NBD at ${new Date().toISOString()}\n`;
  await writeFile(lab.path('hosts', 'node-a', 'run', 'hello.txt'), greeting);
  await show(['nbdcopy', '/run/hello.txt', uri], 'node-a');
  if ((await show(['head', '-n1', '/srv/cim/replicas/orders.raw'], 'node-b')) !== greeting)
    throw new Error('The mirror does not have what was written.');
}

const NEXT = `
  eval "$(npm run -s lab -- env)"      # kubectl, helm and cim-operator
  kubectl apply -f examples/           # then: kubectl describe fileshare projects
  npm run -s lab -- exec client -- nfs-ls nfs://192.0.2.11/default/projects
  npm run -s lab -- kill node-a agent  # the share goes on serving
`;

await prepare();
await becomeRoot();
const ours = !lab.running;
const interrupted = Promise.race(['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => once(process, signal)));

async function tour(): Promise<void> {
  if (ours) await up(lab, { tied: true, onProgress: console.error });
  await showFileShare();
  await showClone();
  await showTapeCopy();
  await showMirror();
  await show(['kubectl', 'get', 'cim']);
  if (!ours) console.log(`\nThe lab was up already, and stays up. Try:\n${NEXT}`);
  else if (!process.stdin.isTTY || !process.stdout.isTTY)
    console.log(`\nTo go on, run \`npm run lab -- up\`, and then:\n${NEXT}`);
  else {
    console.log(`\nThe lab stays up until Ctrl-C. In another terminal, try:\n${NEXT}`);
    await new Promise(() => setInterval(() => {}, 60_000));
  }
}

await Promise.race([tour(), interrupted]);
if (ours) await down(lab);
process.exit(0);
