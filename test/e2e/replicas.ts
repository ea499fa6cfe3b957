import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect } from 'vitest';
import { becomes, kubectl, lab, patch, ready, sh, startClient } from './harness.ts';

const apiVersion = 'cim-operator.io/v1alpha1';
const [PLACES, STRIDE] = [251, 65536];

export const volume = (name, spec = {}) => ({
  apiVersion,
  kind: 'StorageVolume',
  metadata: { name },
  spec: { pool: 'pool-a', path: `volumes/${name}.raw`, size: '16Mi', ...spec },
});

export const replica = (
  name,
  sourceVolume,
  synchronizationType,
  { pool = 'pool-b', path = `replicas/${name}.raw`, ...spec } = {},
) => ({
  apiVersion,
  kind: 'StorageReplica',
  metadata: { name },
  spec: { sourceVolume, synchronizationType, target: { pool, path }, ...spec },
});

export const pair = (name) => `storagereplica/${name}`;

export async function serveVolume(name, spec = {}) {
  await lab.apply(volume(name, spec));
  return ready(`storagevolume/${name}`);
}

export async function replicate(...args: Parameters<typeof replica>) {
  await lab.apply(replica(...args));
  return ready(pair(args[0]));
}

let operations = 0;

/** Asks for an operation, and returns its id. */
export async function ask(name, type, overwrite: string | null = null) {
  const id = `${type}-${++operations}`;
  await patch(pair(name), { operation: { id, type, overwrite } });
  return id;
}

/** Runs an operation, which must lead to `syncState`. */
export async function operate(name, type, syncState, overwrite?) {
  const id = await ask(name, type, overwrite);
  const status = await becomes(pair(name), { operation: { id, state: expect.not.stringMatching('Running') } });
  expect(status, status.message).toMatchObject({ syncState, operation: { state: 'Completed' } });
  return becomes(pair(name), { syncState, ready: 'True', jobState: 'Completed', percentComplete: 100 });
}

export async function refused(name, type, words, overwrite?) {
  const id = await ask(name, type, overwrite);
  const status = await becomes(pair(name), { operation: { id, state: expect.not.stringMatching('Running') } });
  expect(status).toMatchObject({
    operation: { state: 'Refused' },
    condition: 'Stalled',
    message: expect.stringContaining(words),
  });
  await patch(pair(name), { operation: null });
  return status;
}

/** Runs qemu-io's commands on what a status says is served. */
export const io = ({ nodeName, localUri }, ...commands) =>
  lab.exec(nodeName, ['qemu-io', '-f', 'raw', ...commands.flatMap((command) => ['-c', command]), localUri]);

export const fill = ({ nodeName, localUri, capacity }) =>
  sh(nodeName, 'head -c "$1" /dev/urandom | nbdcopy - "$2"', `${capacity}`, localUri);

export const sumOf = async ({ nodeName, localUri }) => {
  expect(localUri).toMatch(/^nbd/);
  return (await lab.exec(nodeName, ['bash', '-o', 'pipefail', '-c', 'nbdcopy "$0" - | md5sum', localUri])).slice(0, 32);
};

export const sumOfFile = async (node, path) => (await sh(node, 'md5sum "/srv/cim/$1"', path)).slice(0, 32);

/** A client that keeps writing numbered blocks. */
export async function startBlockWriter({ nodeName, localUri: uri }, after = 0) {
  const client = await startClient(nodeName, join(import.meta.dirname, 'nbd-client.mjs'), {
    uri,
    places: PLACES,
    stride: STRIDE,
    after,
  });
  const writer = {
    ...client,
    async goesOn(writes = 20) {
      const { acknowledged } = await client.counts();
      await expect
        .poll(async () => (await client.counts()).acknowledged, { interval: 50 })
        .toBeGreaterThan(acknowledged + writes);
    },
  };
  await writer.goesOn();
  return writer;
}

/** The write after which a block writer's volume was exactly as this image is. It fails if there is none. */
export async function momentOf({ nodeName, localUri, path = '' }) {
  await sh(nodeName, 'nbdcopy "$1" /run/image', localUri ?? `/srv/cim/${path}`);
  const image = await readFile(lab.path('hosts', nodeName, 'run', 'image'));
  const found = Array.from({ length: PLACES }, (_, place) => {
    const block = image.subarray(place * STRIDE, place * STRIDE + 4096);
    const number = Number(block.toString('latin1', 0, 16)) || 0;
    expect(block.equals(number ? Buffer.alloc(4096, `${number}`.padStart(16)) : Buffer.alloc(4096))).toBe(true);
    return number;
  });
  const last = Math.max(...found);
  const expected = found.map(() => 0);
  for (let number = Math.max(1, last - PLACES); number <= last; number++) expected[(number * 7919) % PLACES] = number;
  expect(found).toEqual(expected);
  return last;
}

export const QUICK = { timeout: '2s' };
export const level = (name) => becomes(pair(name), { syncState: 'Synchronized', ready: 'True', bytesBehind: 0 });
export const fileOf = (name, nodeName = 'node-b') => ({ nodeName, localUri: undefined, path: `replicas/${name}.raw` });
export const sentBy = async (node) => Number(await sh(node, 'cat /sys/class/net/eth0/statistics/tx_bytes'));
export const clear = () => kubectl('delete', 'storagereplicas,storagevolumes', '--all');
