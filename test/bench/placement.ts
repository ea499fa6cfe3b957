import Graph from 'graphology';
import { dijkstra, edgePathFromNodePath } from 'graphology-shortest-path';
import { compile } from '../../src/cim/validator.ts';
import { Arbiter } from '../../src/features/mpls/arbiter.ts';
import type { MPLSLink } from '../../src/features/mpls/link-schema.ts';
import { MPLSTunnel } from '../../src/features/mpls/schema.ts';
import { row } from './report.ts';

const [NODES, CHORDS, TUNNELS, CAPACITY] = [500, 750, 10_000, 1_000_000];

let seed = 1;
const below = (limit: number): number => (seed = (seed * 48271) % (2 ** 31 - 1)) % limit;
const another = (node: number): number => (node + 1 + below(NODES - 1)) % NODES;
const metadataOf = (name: string): MPLSLink['metadata'] => ({ name, uid: name, resourceVersion: '1', generation: 1 });

/** A ring with chords. */
function makeLinks(): MPLSLink[] {
  const pairs = new Map<string, number[]>();
  for (let i = 0; pairs.size < NODES + CHORDS; i++) {
    const a = i < NODES ? i : below(NODES);
    const ends = [a, i < NODES ? (i + 1) % NODES : another(a)].sort((x, y) => x - y);
    pairs.set(ends.join('-'), ends);
  }
  return [...pairs].map(([name, ends]) => {
    const endpoints = ends.map((n) => ({ nodeName: `n${n}`, interface: name, address: '192.0.2.1' }));
    const seen = endpoints.map(({ nodeName }) => ({
      nodeName,
      up: true,
      mtu: 1500,
      firstLabel: 16,
      lastLabel: 99_999,
    }));
    const spec = { endpoints, totalBandwidth: CAPACITY, metric: 1 + below(1000), resourceClass: 1 << below(8) };
    return {
      apiVersion: '',
      kind: '',
      metadata: metadataOf(name),
      spec,
      status: { observedGeneration: 1, up: true, endpoints: seen },
    };
  });
}

function makeTunnels(): MPLSTunnel[] {
  const fillIn = compile(MPLSTunnel.spec);
  return Array.from({ length: TUNNELS }, (_, i) => {
    const from = below(NODES);
    const spec = {
      ingress: `n${from}`,
      egress: `n${another(from)}`,
      bandwidth: 1000 + below(19_000),
      excludeAllAffinity: 1 << below(16),
    };
    fillIn(spec);
    return { apiVersion: '', kind: '', metadata: metadataOf(`t${i}`), spec: spec as MPLSTunnel['spec'] };
  });
}

/** Returns each tunnel's cost. */
function withLibrary(links: MPLSLink[], tunnels: MPLSTunnel[]): number[] {
  const arcs = links.flatMap(({ spec }) =>
    [spec.endpoints, spec.endpoints.toReversed()].map(([from, to]) => ({
      from: from?.nodeName,
      to: to?.nodeName,
      free: CAPACITY,
      ...spec,
    })),
  );
  return tunnels.map(({ spec: { ingress, egress, bandwidth, excludeAllAffinity } }) => {
    const pruned = new Graph<object, (typeof arcs)[number]>({ type: 'directed' });
    for (let n = 0; n < NODES; n++) pruned.addNode(`n${n}`);
    for (const arc of arcs)
      if (arc.free >= bandwidth && !(arc.resourceClass & excludeAllAffinity)) pruned.addEdge(arc.from, arc.to, arc);
    const nodes = dijkstra.bidirectional(pruned, ingress, egress, 'metric') as string[] | null;
    const path = edgePathFromNodePath(pruned, nodes ?? [ingress]).map((edge) => pruned.getEdgeAttributes(edge));
    for (const arc of path) arc.free -= bandwidth;
    return path.reduce((sum, { metric }) => sum + metric, 0);
  });
}

/** The controller's whole decision for each tunnel, labels included, beside a graph library's Dijkstra. No API server takes part. */
export function benchPlacement(): void {
  const [links, tunnels] = [makeLinks(), makeTunnels()];
  const woken = new Set<string>();
  const arbiter = new Arbiter({ tunnel: (name) => woken.add(name), link: () => {}, now: () => 0 });
  const metrics = new Map(links.map(({ metadata, spec }) => [metadata.name, spec.metric]));
  const began = performance.now();
  for (const link of links) arbiter.seeLink(link.metadata.name, link);
  const routes = tunnels.map((tunnel) => {
    arbiter.seeTunnel(tunnel.metadata.name, tunnel);
    return arbiter.decide(tunnel, [])?.booking.paths[0]?.steps.map(({ link }) => link) ?? [];
  });
  const ours = performance.now() - began;
  const costs = withLibrary(links, tunnels);
  const theirs = performance.now() - began - ours;
  const same = routes.filter(
    (route, i) => route.reduce((sum, link) => sum + (metrics.get(link) ?? 0), 0) === costs[i],
  ).length;
  row(
    "graphology's Dijkstra on a pruned copy for each",
    `${(theirs / 1000).toFixed(2)} s`,
    `baseline; ${costs.filter(Boolean).length} placed`,
  );
  row(
    `${TUNNELS} tunnels on ${NODES} nodes`,
    `${(ours / 1000).toFixed(2)} s`,
    `${(theirs / ours).toFixed(1)} times faster; aim: 3`,
  );
  row('Placed, and at the same cost as the baseline', `${routes.filter((route) => route.length).length}, ${same}`);

  const [link] = links.toSorted((a, b) => a.spec.metric - b.spec.metric);
  const name = link?.metadata.name ?? '';
  woken.clear();
  arbiter.seeLink(name, link && { ...link, status: { observedGeneration: 1, ...link.status, up: false } });
  const touched = routes.filter((route, i) => route.length > 0 && woken.has(`t${i}`)).length;
  row(
    'Placed tunnels that are looked at when a link fails',
    `${touched}`,
    `on that link: ${routes.filter((route) => route.includes(name)).length}`,
  );
}
