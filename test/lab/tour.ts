import { writeFile } from 'node:fs/promises';
import type { Lab } from './lab.ts';
import { CLIENT } from './topology.ts';

/** Runs a command, here or on a host, where the user can see it. `live` gives it the terminal. */
export type Show = (command: string[], host?: string | { live: true }) => Promise<string>;

const LIVE = { live: true } as const;
const READY = ['kubectl', 'wait', '--for=condition=Ready', '--timeout=5m'];

async function showFileShare(show: Show, lab: Lab): Promise<void> {
  await show(['kubectl', 'apply', '-f', 'examples/file-share.yaml']);
  await show([...READY, 'fileshare/projects']);
  const url = await lab.run(['kubectl', 'get', 'fileshare/projects', '-o=jsonpath={.status.url}']);
  const greeting = `Written over NFS at ${new Date().toISOString()}\n`;
  const file = `${url}/hello-${Date.now()}.txt`;
  await writeFile(lab.path('hosts', CLIENT.name, 'run', 'hello.txt'), greeting);
  await show(['nfs-cp', '/run/hello.txt', file], CLIENT.name);
  if ((await show(['nfs-cat', file], CLIENT.name)) !== greeting)
    throw new Error('The share did not give back what was written.');
}

async function showClone(show: Show): Promise<void> {
  await show(['kubectl', 'apply', '-f', 'examples/virtual-system.yaml']);
  await show(['kubectl', 'cim', 'watch', 'virtualsystemexport/web-01', 'virtualsystemimport/web-02'], LIVE);
  await show(['cim-operator', 'inspect', '/srv/cim/exports/web-01'], 'node-a');
  await show(['virsh', 'list'], 'node-b');
}

async function showTapeCopy(show: Show): Promise<void> {
  await show(['kubectl', 'apply', '-f', 'examples/tape-copy.yaml']);
  await show(['kubectl', 'cim', 'watch', 'tapecopyjob/march-copy'], LIVE);
  await show(['cim-operator', 'inspect', '/srv/cim/tapes/march-copy.tap'], 'node-a');
}

async function showMirror(show: Show, lab: Lab): Promise<void> {
  await show(['kubectl', 'apply', '-f', 'examples/storage-replica.yaml']);
  await show([...READY, 'storagevolume/orders', 'storagereplica/orders-mirror']);
  const uri = await lab.run(['kubectl', 'get', 'storagevolume/orders', '-o=jsonpath={.status.localUri}']);
  const greeting = `Written over NBD at ${new Date().toISOString()}\n`;
  await writeFile(lab.path('hosts', 'node-a', 'run', 'hello.txt'), greeting);
  await show(['nbdcopy', '/run/hello.txt', uri], 'node-a');
  if ((await show(['head', '-n1', '/srv/cim/replicas/orders.raw'], 'node-b')) !== greeting)
    throw new Error('The mirror does not have what was written.');
}

async function showEverything(show: Show): Promise<void> {
  await show(['kubectl', 'apply', '-f', 'examples/status-collection.yaml', '-f', 'examples/launch-point.yaml']);
  await show([...READY, 'statuscollection/storage', 'launchpoint/dashboard']);
  await show(['kubectl', 'cim', 'open', 'fileshare/projects', 'dashboard', '--print']);
  await show(['kubectl', 'cim', 'why', 'storagereplica/orders-mirror'], LIVE);
  await show(['kubectl', 'cim', 'status'], LIVE);
}

/** What `npm start` shows. */
export async function tour(show: Show, lab: Lab): Promise<void> {
  for (const stop of [showFileShare, showClone, showTapeCopy, showMirror, showEverything]) await stop(show, lab);
}
