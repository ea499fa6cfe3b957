import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { chown, mkdir, readFile, writeFile } from 'node:fs/promises';
import type { Lab } from './lab.ts';
import { programPath } from './programs.ts';
import { run, until } from './shell.ts';
import { supervise } from './supervisor.ts';
import { API_SERVICE, HUB, NAMESPACE, POD_NODE, RELEASE, SERVICE_RANGE } from './topology.ts';

const CONTROLLERS = [
  'namespace-controller',
  'garbage-collector-controller',
  'serviceaccount-controller',
  'clusterrole-aggregation-controller',
  'persistentvolume-binder-controller',
  'persistentvolume-protection-controller',
  'persistentvolumeclaim-protection-controller',
];

/** What turns workloads into pods. Without a kubelet these would only make pods that never start. */
const POD_CONTROLLERS = [
  'daemonset-controller',
  'deployment-controller',
  'replicaset-controller',
  'node-lifecycle-controller',
  'root-ca-certificate-publisher-controller',
];

/** The kubelet's. */
export const nodeToken = randomBytes(24).toString('hex');

export async function kubeconfigFor(lab: Lab, server: string, token: string): Promise<string> {
  const ca = await readFile(lab.path('pki', 'server.crt'), 'base64');
  return JSON.stringify({
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': 'lab',
    clusters: [{ name: 'lab', cluster: { server, 'certificate-authority-data': ca } }],
    users: [{ name: 'lab', user: { token } }],
    contexts: [{ name: 'lab', context: { cluster: 'lab', user: 'lab', namespace: 'default' } }],
  });
}

async function writeCredentials(lab: Lab, doorPort: number): Promise<void> {
  const pki = (name: string): string => lab.path('pki', name);
  await mkdir(lab.path('pki'), { mode: 0o700 });
  await run([
    ...'openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 365 -subj /CN=lab'.split(' '),
    ...['-addext', `subjectAltName=IP:127.0.0.1,IP:${HUB.address},IP:${API_SERVICE}`],
    ...['-keyout', pki('server.key'), '-out', pki('server.crt')],
  ]);
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  await writeFile(pki('accounts.key'), privateKey.export({ type: 'sec1', format: 'pem' }));
  const token = randomBytes(24).toString('hex');
  await writeFile(
    pki('tokens.csv'),
    `${token},admin,admin,system:masters\n${nodeToken},system:node:${POD_NODE.name},node,system:nodes\n`,
  );
  await writeFile(lab.env.KUBECONFIG, await kubeconfigFor(lab, 'https://127.0.0.1:443', token), { mode: 0o600 });
  await writeFile(lab.path('kubeconfig'), await kubeconfigFor(lab, `https://127.0.0.1:${doorPort}`, token), {
    mode: 0o600,
  });
  await chown(lab.path('kubeconfig'), Number(process.env.SUDO_UID ?? 0), -1);
}

/** The API server's arguments for a log of the controllers' writes, which tells whether two ever acted at once. */
async function auditing(lab: Lab): Promise<string[]> {
  const users = [`system:serviceaccount:${NAMESPACE}:${RELEASE}-controller`];
  const rules = [{ level: 'Metadata', users, verbs: ['create', 'update', 'patch', 'delete'] }];
  const policy = { apiVersion: 'audit.k8s.io/v1', kind: 'Policy', omitStages: ['RequestReceived'], rules };
  await writeFile(lab.path('audit.json'), JSON.stringify(policy));
  return [`--audit-policy-file=${lab.path('audit.json')}`, `--audit-log-path=${lab.logFile(HUB.name, 'audit')}`];
}

/** A real etcd, API server and controller manager, inside the hub's network namespace. */
export async function startControlPlane(lab: Lab, doorPort: number): Promise<void> {
  const pki = (name: string): string => lab.path('pki', name);
  const go = lab.hasty ? { GOGC: '400', GOMEMLIMIT: '1GiB' } : {};
  await writeCredentials(lab, doorPort);
  supervise(
    lab,
    HUB.name,
    'etcd',
    ['etcd', `--data-dir=${lab.path('etcd')}`, '--log-level=warn', `--unsafe-no-fsync=${lab.hasty}`],
    go,
  );
  supervise(
    lab,
    HUB.name,
    'kube-apiserver',
    [
      'kube-apiserver',
      '--etcd-servers=http://127.0.0.1:2379',
      '--secure-port=443',
      `--advertise-address=${HUB.address}`,
      `--tls-cert-file=${pki('server.crt')}`,
      `--tls-private-key-file=${pki('server.key')}`,
      `--token-auth-file=${pki('tokens.csv')}`,
      '--authorization-mode=Node,RBAC',
      '--service-account-issuer=https://kubernetes.default.svc',
      `--service-account-key-file=${pki('accounts.key')}`,
      `--service-account-signing-key-file=${pki('accounts.key')}`,
      `--service-cluster-ip-range=${SERVICE_RANGE}`,
      '--endpoint-reconciler-type=none',
      '--allow-privileged',
      `--kubelet-client-certificate=${pki('server.crt')}`,
      `--kubelet-client-key=${pki('server.key')}`,
      '--kubelet-preferred-address-types=InternalIP',
      ...(lab.hasty ? await auditing(lab) : []),
    ],
    go,
  );
  // kubectl would take more of the machine than the server does.
  const ask = ['curl', '-sSf', '--noproxy', '*', '--cacert', pki('server.crt'), 'https://127.0.0.1/readyz'];
  await until('the API server', () => lab.run(ask));
}

/** Start it after the CRDs exist: its garbage collector looks for new kinds only twice a minute. */
export async function startControllerManager(lab: Lab, { pods = false } = {}): Promise<void> {
  const alone = [`--kubeconfig=${lab.env.KUBECONFIG}`, '--secure-port=0', '--leader-elect=false'];
  supervise(lab, HUB.name, 'kube-controller-manager', [
    'kube-controller-manager',
    ...alone,
    `--root-ca-file=${lab.path('pki', 'server.crt')}`,
    `--controllers=${[...CONTROLLERS, ...(pods ? POD_CONTROLLERS : [])].join(',')}`,
  ]);
  if (pods) supervise(lab, HUB.name, 'kube-scheduler', [await programPath('kube-scheduler'), ...alone]);
}
