import { expect } from 'vitest';
import { get, kubectl, lab } from '../e2e/harness.ts';
import { BUSYBOX, IMAGE } from '../lab/guest/image.ts';

export const NODE = 'pod-node';

const helm = (...args) => lab.run(['helm', ...args, '--namespace=cim-system', '--timeout=10m']);

/** Installs or upgrades the chart, with the image and `flags` as the only values that differ from its defaults. */
export const install = (...flags) =>
  helm(
    'upgrade',
    '--install',
    'cim-operator',
    'charts/cim-operator',
    `--set=image.repository=${IMAGE},image.tag=lab`,
    ...flags,
  );

/** Leaves these on, and NFS. One controller spares the guest a start, and Helm's older wait passes over the engines. */
export const enable = (features: string[], ...flags) =>
  install(
    ...features.map((name) => `--set=${name}.enabled=true`),
    '--set=controller.replicas=1',
    '--wait=legacy',
    ...flags,
  );

export const uninstall = () => helm('uninstall', 'cim-operator', '--wait');

const selecting = (component) => ['-n=cim-system', `-l=app.kubernetes.io/component${component ? `=${component}` : ''}`];

export const podsOf = async (component?) => (await get('pods', ...selecting(component))).items;

export async function settled(component, count) {
  const readiness = async () =>
    (await podsOf(component)).map(
      ({ metadata, status }) => !metadata.deletionTimestamp && status.containerStatuses?.[0].ready,
    );
  await expect.poll(readiness).toEqual(Array.from({ length: count }, () => true));
  return podsOf(component);
}

export const deletePods = (component) => kubectl('delete', 'pods', ...selecting(component));

/** Runs a script in a pod that has `claim` at /data, and returns what it printed. */
export async function runWithClaim(name, claimName, script) {
  const container = {
    name,
    image: BUSYBOX,
    command: ['/busybox', 'sh', '-ec', script],
    volumeMounts: [{ name: 'data', mountPath: '/data' }],
  };
  const spec = {
    restartPolicy: 'Never',
    containers: [container],
    volumes: [{ name: 'data', persistentVolumeClaim: { claimName } }],
  };
  await lab.apply({ apiVersion: 'v1', kind: 'Pod', metadata: { name }, spec });
  await expect.poll(async () => (await get(`pod/${name}`)).status.phase).toMatch(/Succeeded|Failed/);
  const output = await kubectl('logs', name);
  await kubectl('delete', `pod/${name}`);
  return output;
}
