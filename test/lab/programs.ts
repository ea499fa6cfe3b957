import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached, digestOf } from './cache.ts';
import { attempt, step } from './shell.ts';

/** By name: the folder with the `go.mod` that pins it, and its package. */
const PROGRAMS = {
  etcd: ['control-plane', 'go.etcd.io/etcd/server/v3'],
  'kube-apiserver': ['control-plane', 'k8s.io/kubernetes/cmd/kube-apiserver'],
  'kube-controller-manager': ['control-plane', 'k8s.io/kubernetes/cmd/kube-controller-manager'],
  kubectl: ['control-plane', 'k8s.io/kubernetes/cmd/kubectl'],
  'kube-scheduler': ['control-plane', 'k8s.io/kubernetes/cmd/kube-scheduler'],
  kubelet: ['control-plane', 'k8s.io/kubernetes/cmd/kubelet'],
  containerd: ['containerd', 'github.com/containerd/containerd/v2/cmd/containerd'],
  'containerd-shim-runc-v2': ['containerd', 'github.com/containerd/containerd/v2/cmd/containerd-shim-runc-v2'],
  ctr: ['containerd', 'github.com/containerd/containerd/v2/cmd/ctr'],
  helm: ['control-plane', 'helm.sh/helm/v4/cmd/helm'],
} as const;

export type Program = keyof typeof PROGRAMS;

export const CONTROL_PLANE: Program[] = ['etcd', 'kube-apiserver', 'kube-controller-manager', 'kubectl', 'helm'];

/** The program's path: from `KUBEBUILDER_ASSETS`, from the cache, or else built now. */
export async function programPath(name: Program): Promise<string> {
  const given = join(process.env.KUBEBUILDER_ASSETS ?? '', name);
  if (process.env.KUBEBUILDER_ASSETS && existsSync(given)) return given;
  const [folder, goPackage] = PROGRAMS[name];
  const module = join(import.meta.dirname, folder);
  const key = digestOf(await readFile(join(module, 'go.sum')));
  return join(await cached(`${name}-${key}`, (into) => build(module, goPackage, join(into, name), name)), name);
}

/** Built outside its own tree, Kubernetes calls itself v0.0.0, and its programs and Helm then refuse each other. */
async function versionFlags(module: string): Promise<string[]> {
  const [, version, major, minor] =
    /k8s\.io\/kubernetes (v(\d+)\.(\d+)\S+)/.exec(await readFile(join(module, 'go.mod'), 'utf8')) ?? [];
  const values = version ? [`gitVersion=${version}`, `gitMajor=${major}`, `gitMinor=${minor}`] : [];
  return ['component-base', 'client-go/pkg'].flatMap((where) =>
    values.map((value) => `-X k8s.io/${where}/version.${value}`),
  );
}

async function build(module: string, goPackage: string, output: string, name: string): Promise<void> {
  const env = { ...process.env, CGO_ENABLED: '0', PATH: `${process.env.PATH}:/usr/local/go/bin` };
  const version = await attempt(['go', 'env', 'GOVERSION'], { env, cwd: module }).catch(() => undefined);
  if (!(Number(/^go1\.(\d+)/.exec(version?.stdout ?? '')?.[1]) >= 26)) {
    throw new Error(
      `The lab builds ${name} with Go 1.26 or later. Install that, or put ${name} in a folder and name it in KUBEBUILDER_ASSETS.`,
    );
  }
  const flags = ['-s', '-w', ...(await versionFlags(module))].join(' ');
  const child = spawn(
    'go',
    ['build', '-v', '-trimpath', '-buildvcs=false', '-ldflags', flags, '-o', output, goPackage],
    {
      cwd: module,
      env,
      stdio: ['ignore', 'ignore', 'pipe'],
    },
  );
  let log = '';
  child.stderr.on('data', (text: Buffer) => (log += text.toString()));
  const title = `Building ${name} from source, once (the whole control plane takes about 10 minutes on two cores)`;
  const [code] = await step(
    title,
    () => once(child, 'close'),
    () => `and ${log.split('\n').length - 1} packages`,
  );
  if (code !== 0) throw new Error(`Building ${name} failed:\n${log.slice(-3000)}`);
}
