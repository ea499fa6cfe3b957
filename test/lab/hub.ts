// The lab's first process, inside its namespaces. It starts all the others and keeps them running.
import { writeFile } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { startControllerManager, startControlPlane } from './control-plane.ts';
import { writeExampleTape } from './example-tape.ts';
import { startGuestNodes } from './guest/guest-node.ts';
import { linkGrants } from './guest/routers.ts';
import { driveGrants } from './guest/tape-library.ts';
import { IMAGE } from './guest/image.ts';
import { startPodNode } from './guest/pod-node.ts';
import { makeBridge, makeHost } from './hosts.ts';
import { Lab } from './lab.ts';
import { defineExample, hostGrant, startLibvirt } from './libvirt.ts';
import { step, until } from './shell.ts';
import { ROUTER, startSpeaker } from './speaker.ts';
import {
  CLIENT,
  CONTROLLERS,
  ENGINES,
  FEATURES,
  GUEST_NODE,
  HOSTS,
  NAMESPACE,
  NODES,
  POD_NODE,
  POOL_ROOT,
  RELEASE,
  ROUTERS,
} from './topology.ts';
import { runWorkloads } from './workloads.ts';

const [name, mode, doorPort, ...enabled] = process.argv.slice(3);
const lab = new Lab(name, 'hub.kubeconfig');

const INSTALL = ['helm', 'install', RELEASE, 'charts/cim-operator', `--namespace=${NAMESPACE}`, '--create-namespace'];

function relayDoor(): void {
  const relay = createServer({ noDelay: true }, (outer) => {
    const inner = connect({ host: '127.0.0.1', port: 443, noDelay: true });
    outer
      .on('error', () => inner.destroy())
      .pipe(inner.on('error', () => outer.destroy()))
      .pipe(outer);
  });
  relay.listen({ fd: 3 });
}

function poolOf({ name: nodeName, pool }: { name: string; pool: string }): object {
  const spec = { nodeName, path: POOL_ROOT, allowedNamespaces: ['default'] };
  return { apiVersion: 'cim-operator.io/v1alpha1', kind: 'StoragePool', metadata: { name: pool }, spec };
}

async function grantPools(nodes: { name: string; pool: string }[], engines: string[]): Promise<void> {
  await lab.apply(...nodes.map(poolOf));
  const names = nodes.map((node) => `chassis/${node.name}`);
  for (const one of names) await lab.run(['kubectl', 'wait', '--for=create', '--timeout=5m', one]);
  const kinds = 'managednodes,chassis,storagepools,virtualsystemhosts';
  await lab.run(['kubectl', 'wait', '--for=condition=Ready', '--timeout=5m', '--all', kinds]);
  await until('the engines', async () => {
    const listed = await lab.run([
      'kubectl',
      'get',
      'managednodes',
      '-o=jsonpath={.items[*].status.engines[?(@.available==true)].name}',
    ]);
    return engines.every((engine) => listed.split(' ').filter((one) => one === engine).length === nodes.length);
  });
}

async function startNodes(): Promise<void> {
  const values = FEATURES.map((feature) => `--set=${feature}.enabled=${enabled.includes(feature)}`);
  const hypervisors = enabled.includes('libvirt') ? ['a', 'b'] : [];
  await step('Installing the chart', () =>
    lab.run([
      ...INSTALL,
      ...values,
      // The test of installing has the server check the chart.
      ...(lab.hasty ? ['--disable-openapi-validation'] : []),
      '--set=mpls.enabled=true',
      '--set=nat.enabled=true',
      '--set=automation.enabled=true',
      `--set=multipath.enabled=${mode === 'guest' || mode === 'guest-tape'}`,
    ]),
  );
  await startControllerManager(lab);
  await step('Starting the controllers, the agents and their engines', async () => {
    await Promise.all(HOSTS.map((host) => makeHost(lab, host)));
    await lab.apply(...NODES.map((node) => ({ apiVersion: 'v1', kind: 'Node', metadata: { name: node.name } })));
    await Promise.all(hypervisors.map((letter) => startLibvirt(lab, `node-${letter}`)));
    await Promise.all([
      runWorkloads(lab, (component) => (component === 'controller' ? CONTROLLERS : NODES)),
      ...hypervisors.slice(0, 1).map((letter) => defineExample(lab, `node-${letter}`)),
      writeExampleTape(lab),
      enabled.includes('bgp') && startSpeaker(lab, CLIENT, ROUTER),
    ]);
    if (hypervisors.length > 0)
      await lab.apply(...hypervisors.map((letter) => hostGrant(`host-${letter}`, `node-${letter}`)));
    await grantPools(
      NODES,
      ENGINES.filter((engine) => enabled.includes(engine)),
    );
  });
}

async function startGuest(parts: { tape: boolean; routers: boolean }): Promise<void> {
  const nodes = parts.routers ? ROUTERS : [GUEST_NODE];
  await step('Booting the guest', () => startGuestNodes(lab, parts));
  await lab.apply(
    ...nodes.map((node) => ({ apiVersion: 'v1', kind: 'Node', metadata: { name: node.name } })),
    poolOf(GUEST_NODE),
    ...(parts.tape ? driveGrants(GUEST_NODE.name) : []),
    ...(parts.routers ? linkGrants() : []),
  );
  await runWorkloads(lab, (component) =>
    component === 'agent' ? nodes : component === 'ipsec' && parts.tape ? [GUEST_NODE] : [],
  );
  await step("Starting the guest's agents", () =>
    lab.run(['kubectl', 'wait', '--for=condition=Ready', '--timeout=5m', '--all', 'storagepools,tapedrives,mplslinks']),
  );
}

async function startPods(): Promise<void> {
  await startControllerManager(lab, { pods: true });
  await Promise.all([makeHost(lab, CLIENT), startPodNode(lab)]);
  const image = [`--set=image.repository=${IMAGE}`, '--set=image.tag=lab'];
  await step('Installing the chart, and waiting for its pods', () =>
    lab.run([...INSTALL, ...image, '--wait', '--timeout=10m']),
  );
  await grantPools([POD_NODE], ['nfs']);
}

await makeBridge();
relayDoor();
await step('Starting etcd and the API server', () => startControlPlane(lab, Number(doorPort)));
if (mode === 'bare') await startControllerManager(lab);
else if (mode === 'pods') await startPods();
else await startNodes();
if (mode?.startsWith('guest')) await startGuest({ tape: mode !== 'guest-routers', routers: mode !== 'guest-tape' });
await writeFile(lab.path('ready'), mode ?? '');
