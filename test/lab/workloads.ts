import { copyFile, mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { V1DaemonSet, V1PodSpec } from '@kubernetes/client-node';
import type { Lab } from './lab.ts';
import { supervise } from './supervisor.ts';
import { API_SERVICE, GUESTS, type LabHost, NAMESPACE, RELEASE } from './topology.ts';

/** Puts a token where a pod has it. An agent's is bound to its Node, as a pod's would be. */
export async function issueToken(lab: Lab, host: string, component: string): Promise<string> {
  const binding = component === 'agent' ? ['--bound-object-kind=Node', `--bound-object-name=${host}`] : [];
  const token = await lab.run([
    'kubectl',
    'create',
    'token',
    `${RELEASE}-${component}`,
    `-n=${NAMESPACE}`,
    '--duration=8760h',
    ...binding,
  ]);
  const folder = lab.path('hosts', host, 'run/secrets/kubernetes.io/serviceaccount');
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await copyFile(lab.path('pki', 'server.crt'), `${folder}/ca.crt`);
  await writeFile(`${folder}/token`, token.trim());
  return token.trim();
}

/** Runs a pod's one container on a host, with its command, arguments, variables and capabilities, and its own process ids. */
async function runPod(
  lab: Lab,
  { name: host, address }: LabHost,
  { containers: [container], serviceAccountName }: V1PodSpec,
): Promise<void> {
  if (!container) throw new Error('The chart has a pod without a container');
  if (serviceAccountName) await issueToken(lab, host, container.name);
  const fields: Record<string, string> = { 'metadata.name': host, 'spec.nodeName': host, 'status.hostIP': address };
  const variables = (container.env ?? []).map(({ name, value, valueFrom }) => [
    name,
    value ?? fields[valueFrom?.fieldRef?.fieldPath ?? ''],
  ]);
  const env = {
    ...(Object.fromEntries(variables) as NodeJS.ProcessEnv),
    KUBERNETES_SERVICE_HOST: API_SERVICE,
    KUBERNETES_SERVICE_PORT: '443',
  };
  const command = [...(container.command ?? []), ...(container.args ?? [])].map((word) =>
    word.replace(/\$\((\w+)\)/g, (whole, name: keyof typeof env) => env[name] ?? whole),
  );
  // The controller has none in its pod. Here it must still read a checkout that another user may own.
  const capabilities = container.securityContext?.capabilities?.add ?? ['DAC_READ_SEARCH'];
  const bounded = [
    'setpriv',
    '--no-new-privs',
    `--bounding-set=-all,${capabilities.map((name) => `+${name.toLowerCase()}`).join(',')}`,
  ];
  const mounts = container.volumeMounts?.some(({ mountPropagation }) => mountPropagation === 'Bidirectional');
  const confined = [
    ...[
      'unshare',
      '--pid',
      '--fork',
      '--mount-proc',
      '--kill-child',
      `--propagation=${mounts ? 'unchanged' : 'slave'}`,
    ],
    ...(container.securityContext?.privileged ? [] : bounded),
  ];
  if (!GUESTS.some(({ name }) => name === host))
    return supervise(lab, host, container.name, lab.inside(host, [...confined, ...command]), env);
  // A guest is reached by ssh, which passes on no variables.
  if (serviceAccountName) await lab.exec(host, ['cp', '-r', lab.path('hosts', host, 'run/secrets'), '/run']);
  // Under emulation each folder that is searched costs time, and so does asking for a libvirt that is not there.
  const PATH = `${dirname(process.execPath)}:/usr/bin:/usr/sbin:${lab.bin}`;
  const lean = command.filter((word) => !word.startsWith('--libvirt-uri'));
  const assignments = Object.entries({ ...env, PATH }).map(([name, value]) => `${name}=${value}`);
  supervise(lab, host, container.name, lab.inside(host, ['env', ...assignments, ...confined, ...lean]));
}

/** Does a kubelet's part for the installed chart, so that the lab cannot drift from what users run. */
export async function runWorkloads(lab: Lab, hostsOf: (component: string) => LabHost[]): Promise<void> {
  const listed = await lab.run(['kubectl', 'get', 'deployments,daemonsets', `-n=${NAMESPACE}`, '-o=json']);
  const { items } = JSON.parse(listed) as { items: V1DaemonSet[] };
  const pods = items.flatMap(({ spec }) => spec?.template.spec ?? []);
  await Promise.all(
    pods.flatMap((pod) => hostsOf(pod.containers[0]?.name ?? '').map((host) => runPod(lab, host, pod))),
  );
}
