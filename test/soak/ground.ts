// Where a soak works: a small file system on each node, and an API server that may be away at any moment.
import { readdirSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { client, lab, locate, pool, ready, sh } from '../e2e/harness.ts';
import { idOf } from '../e2e/jobs.ts';
import { GUEST_NODE } from '../lab/topology.ts';
import { PATIENCE_MS } from '../patience.ts';

export const LETTERS = ['a', 'b', 'c'];
export const ROOT = '/srv/cim/soak';

export const insist = (attempt) => vi.waitFor(attempt, { timeout: PATIENCE_MS, interval: 300 });
export const create = (...objects) => insist(() => lab.apply(...objects));

/** Deletes it, and waits until it has gone. */
export function remove(object) {
  const { kind, name } = locate(idOf(object));
  return insist(async () => {
    const live = await client.get(kind!, name);
    if (live && !live.metadata.deletionTimestamp) await client.delete(kind!, live);
    expect(live, `${idOf(object)} is still there`).toBeUndefined();
  });
}

export const inPool = (letter, script, ...args) => sh(`node-${letter}`, `cd ${ROOT}; ${script}`, ...args);

/** With an even share of the processor beside the soak's load, an emulated router's agent takes minutes to start. */
export async function favourRouters() {
  const threads = readdirSync(`/proc/${lab.find(GUEST_NODE.name, 'qemu')!.pid}/task`);
  // A thread may have ended by now, and a container may not allow it.
  await lab.attempt(['renice', '-7', '-p', ...threads]);
}

/** The pools `soak-a` to `soak-c`. */
export async function makePools() {
  for (const letter of LETTERS) {
    await sh(`node-${letter}`, `mkdir ${ROOT}; mkfs.ext4 -q -m0 ${ROOT}.img 384M; mount -o loop ${ROOT}.img ${ROOT}`);
    await lab.apply(pool(`soak-${letter}`, { nodeName: `node-${letter}`, path: ROOT }));
  }
  for (const letter of LETTERS) await ready(`storagepool/soak-${letter}`);
}
