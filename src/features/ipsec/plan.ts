import { ManagedNode } from '../../cim/managed-node.ts';
import { done, isOutcome, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import { chosenNodes, planOf, statesOf } from '../../controller/node-choice.ts';
import { type ClusterView, deskPlanner, type Placement, type Planner } from '../../controller/planner.ts';
import { parseNetwork } from '../../host/network.ts';
import { type Credential, credentialsOf } from './credentials.ts';
import { filterFault } from './identity.ts';
import { IKEProposal, MOST_TUNNELS, type Proposal, USUAL } from './proposal.ts';
import { type End, IPsecTunnel, type TunnelOrder, type TunnelReport, UNKNOWN_ADDRESS } from './tunnel.ts';

type Spec = IPsecTunnel['spec'];

function endOf(
  { address: given, subnets, identity }: Spec['local'],
  nodeName: string | undefined,
  cluster: ClusterView,
): End | undefined {
  const network = parseNetwork(given ?? (nodeName && cluster.get(ManagedNode, nodeName)?.status?.address) ?? '');
  const [address = UNKNOWN_ADDRESS] = network?.split('/') ?? [];
  const behind = subnets?.flatMap((one) => parseNetwork(one) ?? []) ?? (network && [network]);
  return behind ? { address, subnets: [...new Set(behind)], identity } : undefined;
}

function proposalsOf(
  { proposals: names }: Spec,
  credentials: Credential[],
  cluster: ClusterView,
): Proposal[] | Outcome {
  if (!names) return [USUAL];
  const missing = names.find((name) => !cluster.get(IKEProposal, name));
  if (missing) return waiting('ProposalNotFound', `IKEProposal ${missing} does not exist. Create it.`);
  const fitting = names
    .flatMap((name) => cluster.get(IKEProposal, name)?.spec ?? [])
    .filter(
      ({ authenticationMethod: wanted }) => wanted === 'Any' || credentials.every(({ method }) => method === wanted),
    );
  return fitting.length > 0
    ? fitting
    : stalled(
        'InvalidParameter',
        "No proposal's authenticationMethod fits the tunnel's credential. Change one of the two.",
      );
}

/** What both ends have in common, or why the tunnel cannot be up. */
function termsOf(spec: Spec, cluster: ClusterView): { credentials: Credential[]; proposals: Proposal[] } | Outcome {
  const credentials = credentialsOf(spec, cluster);
  if (isOutcome(credentials)) return credentials;
  const fault = spec.peer.identityFilters?.map(filterFault).find(Boolean);
  const proposals = fault ? stalled('InvalidParameter', fault) : proposalsOf(spec, credentials, cluster);
  return isOutcome(proposals) ? proposals : { credentials, proposals };
}

/** A tunnel is placed even when it cannot be up, since its nodes must then drop its traffic. */
function placementsOf(
  spec: Spec,
  nodeName: string,
  terms: ReturnType<typeof termsOf>,
  cluster: ClusterView,
): Placement<TunnelOrder>[] {
  const [local, peer] = [endOf(spec.local, nodeName, cluster), endOf(spec.peer, spec.peer.nodeName, cluster)];
  const names = [...new Set([nodeName, spec.peer.nodeName ?? nodeName])];
  return names.map((name, i) => {
    const far = i > 0;
    const ends = local && peer && (far ? { local: peer, peer: local } : { local, peer });
    if (isOutcome(terms)) {
      const { state, reason, message } = terms;
      return {
        nodeName: name,
        order: { ends, fault: { state: state === 'Stalled' ? state : 'Waiting', reason, message } },
      };
    }
    const { revision = '', values = {} } = terms.credentials[i] ?? {};
    const secrets = { revision, values };
    if (!spec.preconfigured) {
      const ike = { proposals: terms.proposals, filters: far ? undefined : spec.peer.identityFilters, defers: far };
      return { nodeName: name, order: { ends, ike }, secrets };
    }
    const { keys: _, inbound, outbound, ...action } = spec.preconfigured;
    const preconfigured = { ...action, inbound: far ? outbound : inbound, outbound: far ? inbound : outbound };
    return { nodeName: name, order: { ends, preconfigured }, secrets };
  });
}

export const tunnelPlanner: Planner<IPsecTunnel, TunnelOrder, TunnelReport> = {
  kind: IPsecTunnel,
  plan({ spec }, cluster) {
    const terms = termsOf(spec, cluster);
    return planOf(chosenNodes(spec, cluster).flatMap((nodeName) => placementsOf(spec, nodeName, terms, cluster)));
  },
  status: (_, __, { standings }) => ({
    nodes: statesOf(standings, ({ established, peerIdentity, algorithms, userspaceESP }) => ({
      established,
      peerIdentity,
      algorithms,
      userspaceESP,
    })),
  }),
};

export const proposalPlanner: Planner<IKEProposal> = deskPlanner(IKEProposal, () => ({
  judge({ metadata: { name } }, _, cluster) {
    const tunnels = cluster
      .list(IPsecTunnel)
      .flatMap(({ metadata, spec }) => (spec.proposals?.includes(name) ? metadata.name : []));
    return {
      outcome: done('It is valid. Each tunnel that names it says how it fares on its nodes.'),
      status: { tunnels: tunnels.sort().slice(0, MOST_TUNNELS) },
    };
  },
}));
