// Today's metrics. A scrape shows only the labels of series that exist, so each process is built, and never run.
import { join } from 'node:path';
import { Agent } from '../../src/agent/agent.ts';
import { engineLayout } from '../../src/briefs/contract.ts';
import { Controller } from '../../src/controller/controller.ts';
import { Frr } from '../../src/features/bgp/engine/frr.ts';
import { BgpServant } from '../../src/features/bgp/engine/servant.ts';
import { Samba } from '../../src/features/file-share/smb/samba.ts';
import { SmbServant } from '../../src/features/file-share/smb/servant.ts';
import { WebServant } from '../../src/features/file-share/web/servant.ts';
import { drivers, features } from '../../src/features/index.ts';
import { IpsecServant } from '../../src/features/ipsec/engine/servant.ts';
import { DiskUse } from '../../src/features/replica/engine/disk-use.ts';
import { Client } from '../../src/kube/client.ts';
import { Credentials } from '../../src/kube/credentials.ts';
import { Transport } from '../../src/kube/transport.ts';
import { Instruments } from '../../src/metrics/instruments.ts';
import { idleHost } from './idle-host.ts';

/** By process: `NAME TYPE` for each metric, and `NAME{LABEL}` for each of its labels. */
export type Metrics = Record<string, string[]>;

function listed({ registry }: Instruments): string[] {
  const all = registry.getMetricsAsArray() as unknown as { name: string; type: string; labelNames: string[] }[];
  return all
    .filter(({ name }) => name.startsWith('cim_'))
    .flatMap(({ name, type, labelNames }) => [`${name} ${type}`, ...labelNames.map((label) => `${name}{${label}}`)])
    .sort();
}

/** @param scratch An empty directory. */
export async function metricsToday(scratch: string): Promise<Metrics> {
  const host = idleHost(scratch, AbortSignal.abort());
  const { log, address } = host;
  const client = new Client(new Transport(new Credentials(join(scratch, 'no-kubeconfig'))));
  const context = { client, log, namespace: 'cim-system' };
  const ports = { first: 1, last: 1 };
  const builders: Record<string, (instruments: Instruments) => unknown> = {
    controller: (instruments) => new Controller({ ...context, instruments }, features, 'idle'),
    block: (instruments) => new DiskUse(instruments),
    smb: (instruments) => new SmbServant(new Samba(scratch, 1, log), instruments),
    web: (instruments) => new WebServant({ ports, passivePorts: ports, scratch }, log, instruments),
    bgp: (instruments) =>
      new BgpServant(new Frr({ port: 0, scratch, run: scratch }, log), address, scratch, instruments),
    ipsec: (instruments) => new IpsecServant(engineLayout(host, 'ipsec'), scratch, log, instruments),
  };
  const metrics: Metrics = {};
  for (const [name, build] of Object.entries(builders)) {
    const instruments = new Instruments();
    const common = listed(instruments);
    build(instruments);
    metrics[name] = listed(instruments).filter((one) => name === 'controller' || !common.includes(one));
  }
  new Agent({ ...context, host, instruments: host.instruments, version: '', drivers: new Map() });
  for (const load of drivers.values()) await (await (await load()).open(host, () => {})).close?.();
  return { ...metrics, agent: listed(host.instruments) };
}
