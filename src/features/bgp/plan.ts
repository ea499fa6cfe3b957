import { done, stalled, waiting, working } from '../../cim/outcome.ts';
import { MOST_NODES, type NodeState, onEachNode, statesOf } from '../../controller/node-choice.ts';
import { type ClusterView, deskPlanner, type Judgement, type Planner } from '../../controller/planner.ts';
import { readSecret } from '../../controller/secrets.ts';
import { byName } from '../../kube/objects.ts';
import { mapFault } from './faults.ts';
import { BGPPeer, type PeerOrder, type PeerReport } from './peer.ts';
import { BGPRouteMap, MOST_PEERS } from './route-map.ts';

export const peerPlanner: Planner<BGPPeer, PeerOrder, PeerReport> = {
  kind: BGPPeer,
  plan({ spec: { nodeNames, nodeSelector, password, routeMaps: names, ...session } }, cluster) {
    const maps = names.map((name) => cluster.get(BGPRouteMap, name));
    const secret = password && readSecret(cluster, password.name, password.namespace, ['password']);
    if (secret?.why) return waiting('SecretNotFound', `The peer is not configured without its password. ${secret.why}`);
    if (secret?.values && !/^[!-~]{1,80}$/.test(secret.values.password ?? ''))
      return stalled(
        'InvalidParameter',
        `The peer is not configured: the password in Secret ${password?.name} must be 1 to 80 ASCII characters, with no space or line break.`,
      );
    const order = {
      ...session,
      routeMaps: maps.flatMap((map) =>
        map ? { name: map.metadata.name, generation: map.metadata.generation ?? 0, ...map.spec } : [],
      ),
      missingMap: names.find((_, i) => !maps[i]),
    };
    return onEachNode({ nodeNames, nodeSelector }, cluster, order, secret?.values && secret);
  },
  status: (_, __, { standings }) => ({
    nodes: statesOf(standings, ({ state, prefixesAccepted, prefixesSent, routeMaps }) => ({
      state,
      prefixesAccepted,
      prefixesSent,
      routeMaps,
    })),
  }),
};

/** A map is in force once every node of every peer that names it says so, whether or not the session is up. */
function judgeMap({ metadata: { name, generation }, spec }: BGPRouteMap, cluster: ClusterView): Judgement<BGPRouteMap> {
  const users = cluster
    .list(BGPPeer)
    .filter((peer) => peer.spec.routeMaps.includes(name))
    .sort(byName);
  const [has, lacks] = [new Map<string, NodeState>(), new Map<string, NodeState>()];
  for (const { metadata, status } of users) {
    for (const { nodeName, routeMaps, primaryStatus, reason, message } of status?.nodes ?? []) {
      if (routeMaps?.some((one) => one.name === name && one.generation === generation))
        has.set(nodeName, { nodeName, primaryStatus: 'OK', reason: 'JobCompletedWithNoError', message: 'FRR has it.' });
      else if (primaryStatus === 'OK')
        lacks.set(nodeName, {
          nodeName,
          primaryStatus: 'Unknown',
          reason: 'MethodParametersCheckedJobStarted',
          message: `BGPPeer ${metadata.name} has yet to take it.`,
        });
      else lacks.set(nodeName, { nodeName, primaryStatus, reason, message });
    }
  }
  const [behind] = lacks.values();
  const fault = mapFault(name, spec.entries);
  const held = behind && `It is not in force on node ${behind.nodeName}. ${behind.message}`;
  return {
    outcome: fault
      ? stalled('InvalidParameter', fault)
      : held
        ? behind.primaryStatus === 'Unknown'
          ? working(held)
          : waiting(behind.reason, held)
        : done(
            has.size > 0
              ? `It is in force on ${has.size === 1 ? 'one node' : `${has.size} nodes`}${has.size < MOST_NODES ? '' : ' or more'}.`
              : 'It is valid, and no session has it.',
          ),
    status: {
      peers: users.slice(0, MOST_PEERS).map(({ metadata }) => metadata.name),
      nodes: [...lacks.values(), ...[...has.values()].filter(({ nodeName }) => !lacks.has(nodeName))].slice(
        0,
        MOST_NODES,
      ),
    },
  };
}

export const routeMapPlanner: Planner<BGPRouteMap> = {
  ...deskPlanner(BGPRouteMap, () => ({ judge: (map, _, cluster) => judgeMap(map, cluster) })),
  blame: ({ status }) => (status?.peers ?? []).map((name) => ({ kind: BGPPeer.kind, name })),
};
