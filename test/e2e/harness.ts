import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { kinds } from '../../src/features/index.ts';
import { Client } from '../../src/kube/client.ts';
import { Credentials } from '../../src/kube/credentials.ts';
import { pathOf } from '../../src/kube/objects.ts';
import { Transport } from '../../src/kube/transport.ts';
import { prepareGuest } from '../lab/guest/guest-node.ts';
import { Lab } from '../lab/lab.ts';
import { down, up, type UpOptions } from '../lab/lifecycle.ts';
import { PATIENCE_MS } from '../patience.ts';

/** kubectl takes a third of a second to apply anything. For a new object, this sends what it would. */
class TestLab extends Lab {
  override async apply(...items) {
    for (const [i, item] of items.entries()) {
      const { kind, name } = locate(`${item.kind.toLowerCase()}/`, item.metadata.namespace);
      const annotations = { ...item.metadata.annotations, [LAST_APPLIED]: JSON.stringify(item) };
      if (!kind || !(await direct('POST', kind, name, { ...item, metadata: { ...item.metadata, annotations } })))
        return super.apply(...items.slice(i));
    }
  }
}

export const lab = new TestLab(`test-${process.pid}`);
const transport = new Transport(new Credentials(lab.env.KUBECONFIG));
const LAST_APPLIED = 'kubectl.kubernetes.io/last-applied-configuration';

export function locate(what, where = 'default') {
  const [singular, name] = what.split('/');
  const kind = kinds.find((one) => one.kind.toLowerCase() === singular);
  return { kind, name: { name, namespace: kind?.scope === 'Namespaced' ? where : undefined } };
}

function direct(method, kind, name, body) {
  const contentType = method === 'PATCH' ? 'application/merge-patch+json' : undefined;
  const path = `${pathOf(kind, name)}?fieldValidation=Strict&fieldManager=kubectl-client-side-apply`;
  return transport.json({ method, path, body, contentType }).catch(() => undefined);
}

async function keepLogs() {
  const kept = join(tmpdir(), `cim-operator-${lab.name}`);
  await rm(kept, { recursive: true, force: true });
  await cp(lab.path('logs'), kept, { recursive: true });
  console.error(`The lab's logs are in ${kept}`);
}

/** Gives the test file a lab of its own. After a failure, its logs are kept. */
export function useLab(mode: UpOptions['mode'] = 'nodes', engines: UpOptions['engines'] = ['nfs', 'block', 'libvirt']) {
  beforeAll(async () => {
    if (mode.startsWith('guest')) await prepareGuest();
    const onProgress = mode === 'pods' ? console.error : undefined;
    await up(lab, { mode, engines, tied: true, onProgress }).catch((error) =>
      keepLogs().then(() => Promise.reject(error)),
    );
  });
  afterEach(({ task }) => (task.result?.state === 'fail' ? keepLogs() : undefined));
  afterAll(() => down(lab));
}

export const kubectl = (...args) => lab.run(['kubectl', ...args]);
export const get = async (...args) => JSON.parse(await kubectl('get', ...args, '-o=json'));
export const exists = async (...args) => (await kubectl('get', ...args, '--ignore-not-found', '-o=name')) !== '';

/** Anything but a plain success goes to kubectl, for its words. */
export async function patch(what, spec, ...args) {
  const { kind, name } = locate(what);
  const done = kind && args.length === 0 && (await direct('PATCH', kind, name, { spec }));
  if (!done) await kubectl('patch', what, '--type=merge', '-p', JSON.stringify({ spec }), ...args);
}
export const sh = (host, script, ...args) => lab.exec(host, ['sh', '-ec', script, 'sh', ...args]);
export const tryApply = (object, ...args) =>
  lab.attempt(['kubectl', 'apply', '-f', '-', ...args], { input: JSON.stringify(object) });

const apiVersion = 'cim-operator.io/v1alpha1';

/** A cluster-scoped one ignores the namespace. */
export const resource = (kind, name, spec, where = 'default', labels?) => ({
  apiVersion,
  kind,
  metadata: { name, namespace: where, labels },
  spec,
});

/** A writable share of a new directory of the same name in `pool-a`, unless `spec` says otherwise. */
export function share(name, spec = {}, namespace = 'default') {
  const usual = { pool: 'pool-a', sharedElementPath: name, createIfMissing: true, defaultReadWrite: 'ReadWrite' };
  return { apiVersion, kind: 'FileShare', metadata: { name, namespace }, spec: { ...usual, ...spec } };
}

export function pool(name, spec) {
  return {
    apiVersion,
    kind: 'StoragePool',
    metadata: { name },
    spec: { nodeName: 'node-a', allowedNamespaces: ['default'], ...spec },
  };
}

export const secret = (name, stringData, where = 'default') => ({
  apiVersion: 'v1',
  kind: 'Secret',
  metadata: { name, namespace: where },
  stringData,
});

export const saying = (words) => ({ ready: 'False', message: expect.stringContaining(words) });

export const namespace = (name) => ({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } });

export const client = new Client(transport);

/** Polling with kubectl would take most of the machine. */
export async function read(what, where = 'default') {
  const { kind, name } = locate(what, where);
  const object = await client.get(kind!, name);
  if (!object) throw new Error(`${what} does not exist`);
  return object as Record<string, never>;
}

/** A resource's status with its Ready condition spread in, once it speaks of the current spec. It must follow kstatus. */
export async function state(what, ...args) {
  const { metadata, status } = await read(what, args[0]?.replace('-n=', ''));
  if (status.observedGeneration !== metadata.generation) return {};
  const [ready, ...others] = status.conditions;
  expect(ready).toMatchObject({ type: 'Ready', observedGeneration: metadata.generation });
  expect(others.map(({ status: holds }) => holds)).toEqual(ready.status === 'True' ? [] : ['True']);
  return { ...status, ready: ready.status, reason: ready.reason, message: ready.message, condition: others[0]?.type };
}

export function becomes(what, expected, ...args) {
  const reached = async () => {
    const now = await state(what, ...args);
    expect(now, `${what}: ${now.syncState ?? ''} ${now.message}`).toMatchObject(expected);
    return now;
  };
  return vi.waitFor(reached, { timeout: PATIENCE_MS, interval: 100 });
}

export const ready = (what, ...args) => becomes(what, { ready: 'True' }, ...args);

/** Applies a share, waits until it is Ready, and returns its status. */
export async function serve(...args: Parameters<typeof share>) {
  const object = share(...args);
  await lab.apply(object);
  return ready(`fileshare/${object.metadata.name}`, `-n=${object.metadata.namespace}`);
}

export async function change(name, spec) {
  await patch(`fileshare/${name}`, spec);
  return ready(`fileshare/${name}`);
}

const tryOn = (host, command) => lab.attempt(lab.inside(host, ['timeout', '30', ...command]));
let files = 0;

/** Makes a file through the share and returns its name, or nothing if that is refused. */
export async function writeThrough(url, { host = 'client', query = '' } = {}) {
  const name = `file-${++files}`;
  return (await tryOn(host, ['nfs-cp', '/etc/hosts', `${url}/${name}${query}`])).code === 0 ? name : undefined;
}

/** What a real client finds that it may do. */
export async function accessTo(url, { host = 'client', query = '' } = {}) {
  if (await writeThrough(url, { host, query })) return 'ReadWrite';
  const { code, stdout } = await tryOn(host, ['nfs-ls', `${url}${query}`]);
  return code === 0 && !stdout.startsWith('Failed') ? 'ReadOnly' : 'NoAccess';
}

/** Runs a script that answers each line of input with its counts, and gives them once more when its input ends. */
export async function startClient(host, script, options, prefix: string[] = []) {
  const [program, ...args] = lab.inside(host, [...prefix, process.execPath, script, JSON.stringify(options)]);
  const child = spawn(program!, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const next = async () => JSON.parse((await lines.next()).value);
  const exited = once(child, 'exit');
  // The next test may want its port. One that hangs on a dead server is left to the lab.
  onTestFinished(async () => {
    child.stdin.end();
    await Promise.race([exited, sleep(1000)]);
  });
  const client = {
    ask(line) {
      child.stdin.write(`${line}\n`);
      return next();
    },
    counts: () => client.ask(''),
    async stop() {
      child.stdin.end();
      const [counts] = await Promise.all([next(), exited]);
      return counts;
    },
  };
  await client.counts();
  return client;
}

/** A client that holds a file open and keeps writing to it. */
export async function startWriter(url, options = {}) {
  const client = await startClient('client', join(import.meta.dirname, 'nfs-client.mjs'), { url, ...options });
  return {
    ...client,
    async goesOn() {
      const { writes } = await client.counts();
      await expect.poll(async () => (await client.counts()).writes, { timeout: 120_000 }).toBeGreaterThan(writes + 5);
      expect((await client.counts()).errors).toEqual([]);
    },
  };
}

/** What a writer's file holds after so many writes. */
export const written = (writes) => Array.from({ length: writes }, (_, i) => `${String(i).padStart(9, '0')}\n`).join('');

/** Calls Ganesha as an administrator on the node would, behind the agent's back. */
export function ganesha(node, method, ...args) {
  const target = ['--dest=org.ganesha.nfsd', '/org/ganesha/nfsd/ExportMgr', `org.ganesha.nfsd.exportmgr.${method}`];
  return lab.exec(node, [
    'dbus-send',
    '--bus=unix:path=/run/cim-operator/nfs/bus',
    '--print-reply',
    ...target,
    ...args,
  ]);
}

export async function exportsOn(node) {
  return [...(await ganesha(node, 'ShowExports')).matchAll(/string "(\/.+)"/g)]
    .map(([, path]) => path)
    .sort((a, b) => a!.localeCompare(b!));
}

export const http = (host, port, path) =>
  lab.exec(host, ['curl', '-sS', '--noproxy', '*', '--fail-with-body', '-m', '20', `http://127.0.0.1:${port}${path}`]);

export const leader = () => lab.leader();
