import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { client, lab } from '../e2e/harness.ts';
import { Node } from '../../src/controller/cluster.ts';
import { inPool, insist, LETTERS } from './ground.ts';

const anyNode = (dice) => `node-${dice.pick(LETTERS)}`;
const anyRouter = (dice) => `lsr-${1 + dice.below(4)}`;
const revision = () => insist(async () => (await client.list(Node, {})).metadata.resourceVersion);
const leader = () => insist(async () => (await lab.leader()) || expect.fail('nobody leads'));

/** What has just been killed may not be back yet. */
async function kill(host, name) {
  await insist(() => lab.kill(host, name));
  return `${name} on ${host}`;
}

async function cut(host, seconds) {
  await lab.cut(host);
  await sleep(seconds * 1000);
  await lab.heal(host);
  return `${host} for ${seconds} s`;
}

/** Each does its harm, undoes what would not pass by itself, and says what it hit. */
export const FAULTS = {
  'kill the leader': async () => kill(await leader(), 'controller'),
  async 'freeze the leader past its lease'() {
    const frozen = await leader();
    await insist(() => lab.signal(frozen, 'controller', 'SIGSTOP'));
    await insist(async () => expect(await leader()).not.toBe(frozen));
    await sleep(1000);
    lab.signal(frozen, 'controller', 'SIGCONT');
    return frozen;
  },
  'kill an agent': (dice) => kill(anyNode(dice), 'agent'),
  'kill the busiest agent': () => kill('node-a', 'agent'),
  "kill a router's agent": (dice) => kill(anyRouter(dice), 'agent'),
  'kill an NFS engine': (dice) => kill(anyNode(dice), dice.pick(['nfs', 'ganesha'])),
  'kill a block engine': (dice) => kill(anyNode(dice), dice.pick(['block', 'qemu-storage'])),
  'kill libvirt': () => kill('node-a', 'libvirtd'),
  'kill the API server': () => kill('hub', 'kube-apiserver'),
  'kill etcd': () => kill('hub', 'etcd'),
  async 'compact history'() {
    const compact = ['curl', '-sSf', '--noproxy', '*', 'http://127.0.0.1:2379/v3/kv/compaction', '-d'];
    await insist(async () => lab.exec('hub', [...compact, JSON.stringify({ revision: await revision() })]));
    return 'all of it';
  },
  // Only a long soak has time for a node to be given up for lost.
  'cut a node off': (dice, long) => cut(anyNode(dice), long && dice.oneIn(3) ? 50 : 3 + dice.below(4)),
  'cut a router off': (dice, long) => cut(anyRouter(dice), long && dice.oneIn(3) ? 50 : 3),
  async 'fill a pool'(dice) {
    const letter = dice.pick(LETTERS);
    // Jobs free space as they fail, so it is topped up.
    const fill = 'fallocate -l 1G ballast; for i in $(seq 50); do cat /dev/zero >>ballast; sleep 0.1; done';
    await inPool(letter, `set +e; ${fill}; rm ballast`);
    return `soak-${letter}`;
  },
};
