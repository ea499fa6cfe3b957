// Uses the product in a lab until it has written each thing that it stores.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { GROUP, VERSION } from '../../src/cim/kind.ts';
import type { KubeObject } from '../../src/kube/objects.ts';
import type { Lab } from '../lab/lab.ts';
import { defineMachine, IMAGES } from '../lab/libvirt.ts';

/** What a user's command printed. Every later release must give the same. */
export interface Reading {
  host: string;
  script: string;
  output: string;
}

const MANIFESTS = parseAllDocuments(readFileSync(join(import.meta.dirname, 'estate.yaml'), 'utf8')).map(
  (document) => document.toJS() as KubeObject,
);
const isOurs = ({ apiVersion }: KubeObject): boolean => apiVersion === `${GROUP}/${VERSION}`;
export const SUPPLIES = MANIFESTS.filter((one) => !isOurs(one));

const DISK = `${IMAGES}/tiny.qcow2`;
const VOLUME = 'nbd+unix:///orders?socket=/run/cim-operator/block/volumes/orders.default.sock';
const TEAM = '/var/lib/cim-mounts/default/team';

/** These need the engines alone. */
const READINGS: [host: string, script: string][] = [
  ['client', 'nfs-cat nfs://192.0.2.11/default/projects/hello'],
  ['client', 'smbclient //192.0.2.11/office.default -U alice.default%change-me -E -c "get hello -"'],
  ['client', 'curl -sSf --noproxy "*" -u alice:change-me http://192.0.2.11:20100/hello'],
  ['client', 'curl -sSf --noproxy "*" -u alice:change-me ftp://192.0.2.11:20102/hello'],
  ['node-b', `cat ${TEAM}/hello`],
  ['node-a', `nbdcopy '${VOLUME}' - | sha256sum`],
  ['node-b', `nbdcopy '${VOLUME.replaceAll('orders', 'fractured').replace('volumes', 'replicas')}' - | sha256sum`],
  ['client', 'birdc show route 203.0.113.0/25 | grep -o "^203[^ ]*"'],
];

export function read(lab: Lab, { host, script }: Omit<Reading, 'output'>): Promise<string> {
  return lab.exec(host, ['timeout', '20', 'bash', '-o', 'pipefail', '-ec', script]);
}

export function takeReadings(lab: Lab): Promise<Reading[]> {
  return Promise.all(
    READINGS.map(async ([host, script]) => ({ host, script, output: await read(lab, { host, script }) })),
  );
}

export async function buildEstate(lab: Lab): Promise<void> {
  const sh = (host: string, script: string): Promise<string> => lab.exec(host, ['sh', '-ec', script]);
  const wait = (until: string, ...what: string[]): Promise<string> =>
    lab.run(['kubectl', 'wait', '--timeout=1m', `--for=${until}`, ...what]);
  const ready = (...what: string[]): Promise<string> => wait('condition=Ready', ...what);
  const patch = (what: string, spec: object): Promise<string> =>
    lab.run(['kubectl', 'patch', what, '--type=merge', '-p', JSON.stringify({ spec })]);
  const begin = async (kind: string, name: string, spec: object): Promise<string> => {
    await lab.apply({ apiVersion: `${GROUP}/${VERSION}`, kind, metadata: { name }, spec });
    return `${kind}/${name}`;
  };

  await sh('node-a', `qemu-img create -q -f qcow2 ${DISK} 1M; qemu-io -c "write -P 1 0 128k" ${DISK}`);
  await defineMachine(lab, 'node-a', 'tiny', { disks: { vda: DISK } });
  await sh('node-a', 'cd /srv/cim; mkdir -p letters/old; seq 9000 >letters/old/first; ln -s old/first letters/last');
  await lab.apply(...MANIFESTS);
  const working = MANIFESTS.filter((one) => isOurs(one) && one.metadata.name !== 'absent');
  await ready(...working.map(({ kind, metadata }) => `${kind}/${metadata.name}`));

  await sh('node-a', 'for share in projects office notes scans; do echo "in $share" >/srv/cim/$share/hello; done');
  await sh('node-b', `echo "in team" >${TEAM}/hello`);
  // Once the latest share has gone, only the count of export ids knows of its id.
  await ready(await begin('FileShare', 'brief', { pool: 'pool-a', sharedElementPath: 'brief', createIfMissing: true }));
  await lab.run(['kubectl', 'delete', 'fileshare/brief']);

  // What is written after the fracture is saved as changes when the engine stops.
  await sh('node-a', `qemu-io -f raw -c "write -P 3 0 64k" -c flush '${VOLUME}'`);
  await patch('storagereplica/fractured', { operation: { id: 'kept', type: 'Fracture' } });
  await wait('jsonpath={.status.syncState}=Fractured', 'storagereplica/fractured');
  await sh('node-a', `qemu-io -f raw -c "write -P 4 512k 8k" -c flush '${VOLUME}'`);
  await wait('jsonpath={.status.bytesBehind}=8192', 'storagereplica/fractured');

  await sh('node-a', `qemu-io -c "write -P 2 512k 64k" ${DISK}`);
  const machine = { host: 'host-a', virtualSystem: 'tiny', pool: 'pool-a' };
  await ready(
    await begin('VirtualSystemExport', 'increment', {
      ...machine,
      exportDirectory: 'exports/increment',
      baseExport: 'full',
    }),
    await begin('TapeCopyJob', 'copy', { sourceTape: 'vault', targetTape: 'copy' }),
    await begin('TapeArchiveJob', 'back', {
      operation: 'Restore',
      tape: 'vault',
      pool: 'pool-a',
      directory: 'restored',
    }),
  );

  await patch('managednode/node-a', {
    operation: { id: 'kept', type: 'ResetSelectedStats', selectedStatistics: ['All'] },
  });
  await wait('jsonpath={.status.operation.state}=Completed', 'managednode/node-a');
  // FRR refuses this, and the peer's last good settings are stored.
  await patch('bgproutemap/to-router', { entries: [{ sequence: 10, action: 'Permit', match: { asPath: '[[.1]' } }] });
  await wait('condition=Stalled', 'bgppeer/router');

  // Only a job that is under way has a journal.
  const underWay = {
    VirtualSystemExport: {
      ...machine,
      virtualSystem: 'web-01',
      exportDirectory: 'exports/slow',
      bandwidthLimit: '1Mi',
    },
    TapeCopyJob: { sourceTape: 'vault', targetTape: 'slow', bandwidthLimit: '16Ki' },
  };
  for (const [kind, spec] of Object.entries(underWay)) {
    const job = await begin(kind, 'slow', spec);
    await wait('jsonpath={.status.jobState}=Running', job);
    await patch(job, { requestedState: 'Suspend' });
    await wait('jsonpath={.status.jobState}=Suspended', job);
  }
}
