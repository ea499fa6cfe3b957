import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { Assignment, answerTo } from '../../src/cim/assignment.ts';
import type { Resource } from '../../src/cim/kind.ts';
import { readyCondition } from '../../src/cim/status.ts';
import { BGPPeer } from '../../src/features/bgp/peer.ts';
import { BGPRouteMap } from '../../src/features/bgp/route-map.ts';
import { NATRule } from '../../src/features/nat/schema.ts';
import type { Client } from '../../src/kube/client.ts';
import type { KubeObject, ResourceType } from '../../src/kube/objects.ts';
import { WatchCache } from '../../src/kube/watch-cache.ts';
import type { Lab } from '../lab/lab.ts';
import { until } from '../lab/shell.ts';
import { quantile, ratio, row } from './report.ts';

const COUNT = 1000;
const NODE = 'node-a';
const FRR = '--vty_socket /run/cim-operator-scratch/bgp';

const median = (times: number[]): string => `${quantile(times, 0.5).toFixed(0)} ms`;
const networkOf = (i: number, first = 10): string => `${first}.${i >> 8}.${i & 255}.0/24`;
const isReady = ({ metadata, status }: Resource): boolean =>
  status?.observedGeneration === metadata.generation && readyCondition(status)?.status === 'True';

interface Watched<T extends KubeObject> {
  cache: WatchCache<T>;
  /** Resolves with the time at which a change first passes `test`. */
  when: (test: (object: T) => boolean) => Promise<number>;
}

async function watch<T extends KubeObject>(
  client: Client,
  type: ResourceType<T>,
  stop: AbortSignal,
): Promise<Watched<T>> {
  const cache = new WatchCache(client, type, { log: pino({ level: 'silent' }) });
  const waiting = new Map<(object: T) => boolean, (at: number) => void>();
  cache.onChange((_, object) => {
    for (const [test, resolve] of waiting)
      if (object && test(object) && waiting.delete(test)) resolve(performance.now());
  });
  void cache.run(stop);
  await cache.filled;
  return { cache, when: (test) => new Promise((resolve) => waiting.set(test, resolve)) };
}

/** Timed inside the node, so that getting there does not count. */
async function timed(lab: Lab, command: string): Promise<number> {
  return (
    Number(
      await lab.exec(NODE, [
        'sh',
        '-ec',
        `a=$(date +%s%N); ${command} >/dev/null 2>&1; echo $((($(date +%s%N) - a) / 1000))`,
      ]),
    ) / 1000
  );
}

export async function benchNetwork(lab: Lab, client: Client, stop: AbortSignal): Promise<void> {
  const [assignments, rules, peers] = await Promise.all([
    watch(client, Assignment, stop),
    watch(client, NATRule, stop),
    watch(client, BGPPeer, stop),
  ]);
  const compare = async (
    title: string,
    owner: string,
    change: (round: number) => Promise<unknown>,
    reload: () => Promise<number>,
    reloader: string,
  ): Promise<void> => {
    const [whole, onNode, theirs]: [number[], number[], number[]] = [[], [], []];
    for (let round = 1; round <= 11; round++) {
      const ours = ({ spec }: Assignment): boolean => spec.owner.name === owner;
      const started = performance.now();
      const given = assignments.when((one) => ours(one) && !answerTo(one));
      const answered = given.then(() => assignments.when((one) => ours(one) && answerTo(one)?.state === 'Done'));
      await change(round);
      whole.push(performance.now() - started);
      onNode.push((await answered) - (await given));
      await sleep(1500);
      theirs.push(await reload());
      await sleep(1500);
    }
    row(`${title}, from the edit to Ready`, median(whole), `${ratio(whole, theirs)}; aim: at most 2`);
    row('  of which, from the Assignment to its answer', median(onNode), ratio(onNode, theirs));
    row(`  ${reloader}`, median(theirs), 'baseline');
  };

  const entries = (round: number): object[] =>
    Array.from({ length: COUNT }, (_, i) => ({
      sequence: 10 * (i + 1),
      action: 'Permit',
      match: { prefixes: [{ prefix: networkOf(i) }] },
      set: { multiExitDisc: i === COUNT / 2 ? 5000 + round : i },
    }));
  const map = await client.create(BGPRouteMap, {
    metadata: { name: 'big' },
    spec: { direction: 'Output', entries: entries(0) },
  });
  const session = {
    nodeNames: [NODE],
    localAS: 64500,
    peerAS: 64501,
    peerAddress: '192.0.2.100',
    announce: [networkOf(COUNT / 2)],
    routeMaps: ['big'],
  };
  const began = performance.now();
  await client.create(BGPPeer, { metadata: { name: 'router' }, spec: session });
  row(`A peer with a map of ${COUNT} entries, to Ready`, median([(await peers.when(isReady)) - began]));
  const reloadFrr = async (): Promise<number> => {
    // One entry is changed, and then put back before the engine could take that for drift.
    const copy = `vtysh ${FRR} -c 'show running-config' 2>/dev/null | sed 1,3d >/run/old.conf; sed 's/set metric 7$/set metric 77777/' /run/old.conf >/run/new.conf`;
    const reload = (file: string): string =>
      `/usr/bin/python3 /usr/lib/frr/frr-reload.py --reload --stdout --rundir /run ${FRR} /run/${file}.conf`;
    await lab.exec(NODE, ['sh', '-ec', copy]);
    lab.signal(NODE, 'bgp', 'SIGSTOP');
    const took = await timed(lab, reload('new'));
    await timed(lab, reload('old'));
    lab.signal(NODE, 'bgp', 'SIGCONT');
    return took;
  };
  const editMap = (round: number): Promise<unknown> =>
    Promise.all([
      peers.when((peer) => isReady(peer) && peer.status?.nodes?.[0]?.routeMaps?.[0]?.generation === round + 1),
      client.replace(BGPRouteMap, map, 'spec', { direction: 'Output', entries: entries(round) }),
    ]);
  await compare(`One of ${COUNT} map entries`, 'router', editMap, reloadFrr, 'frr-reload.py, for the same change');
  await lab.run(['kubectl', 'delete', 'bgppeer/router']);

  const rule = (i: number, round = 0): object => ({
    nodeNames: [NODE],
    outsideInterface: 'eth0',
    filterList: [{ source: networkOf(i) }],
    translationPool: [networkOf(i, 100).replace('0/24', `${round + 1}`)],
    overloadingPermitted: true,
  });
  const first = await client.create(NATRule, { metadata: { name: 'rule-0' }, spec: rule(0) });
  for (let i = 1; i < COUNT; i++) await client.create(NATRule, { metadata: { name: `rule-${i}` }, spec: rule(i) });
  const allReady = (): boolean =>
    Array.from({ length: COUNT }, (_, i) => rules.cache.get(`rule-${i}`)).every((one) => one && isReady(one));
  await until('every rule', allReady, 600);
  const reloadNft = async (): Promise<number> => {
    await lab.exec(NODE, ['sh', '-ec', "(echo 'flush ruleset'; nft list ruleset) >/run/all.nft"]);
    return timed(lab, 'nft -f /run/all.nft');
  };
  const editRule = (round: number): Promise<unknown> =>
    Promise.all([
      rules.when((one) => isReady(one) && one.metadata.generation === round + 1),
      client.replace(NATRule, first, 'spec', rule(0, round)),
    ]);
  await compare(`One of ${COUNT} NAT rules`, 'rule-0', editRule, reloadNft, 'nft -f, of the whole table');
}
