import { compile } from '../src/cim/validator.ts';
import { Arbiter } from '../src/features/mpls/arbiter.ts';
import { MPLSLink } from '../src/features/mpls/link-schema.ts';
import { plan } from '../src/features/mpls/orders.ts';
import { MPLSTunnel } from '../src/features/mpls/schema.ts';
import { asStored } from '../src/kube/objects.ts';

const [fillLink, fillTunnel] = [compile(MPLSLink.spec), compile(MPLSTunnel.spec)];

/**
 * Feeds the arbiter as the controller does, with the order of its decisions and of their writes in the test's hands.
 * Every node is taken to do as the stored booking says.
 */
export class Model {
  links = new Map();
  tunnels = new Map();
  /** Decisions on their way to being stored, with the version that they were made for. */
  unstored = new Map();
  troubles = new Map();
  due = new Map();
  /** Who has been looked at. */
  touched = new Set();
  now = 0;
  version = 0;
  arbiter!: Arbiter;

  constructor(public labels = 1000) {
    this.restart();
  }

  restart() {
    this.unstored.clear();
    this.due.clear();
    const tunnel = (name, ms) => void this.due.set(name, Math.min(this.due.get(name) ?? Infinity, this.now + ms));
    this.arbiter = new Arbiter({ tunnel, link: () => {}, now: () => this.now });
    for (const [name, link] of this.links) this.arbiter.seeLink(name, link);
    for (const [name, stored] of this.tunnels) this.see(name, stored);
  }

  /** `a-b`, or `a-b-anything`, joins the nodes a and b. */
  link(name, { up = true, mtu = 1500, ...changes } = {}) {
    const nodes = name.split('-').slice(0, 2);
    const endpoints = nodes.map((nodeName, i) => ({ nodeName, interface: name, address: `203.0.113.${i}` }));
    const spec = { endpoints, totalBandwidth: 100, ...this.links.get(name)?.spec, ...changes };
    fillLink(spec);
    const ends = nodes.map((nodeName) => ({ nodeName, up, mtu, firstLabel: 16, lastLabel: 15 + this.labels }));
    this.links.set(name, { metadata: { name }, spec, status: { up, endpoints: ends } });
    this.arbiter.seeLink(name, this.links.get(name));
    return this;
  }

  tunnel(name, changes) {
    const old = this.tunnels.get(name);
    const spec = { ...old?.spec, ...changes };
    fillTunnel(spec);
    this.see(name, { ...old, metadata: { name, generation: (old?.metadata.generation ?? 0) + 1 }, spec });
    return this;
  }

  remove(name) {
    this.tunnels.delete(name);
    this.arbiter.seeTunnel(name, undefined);
    return this;
  }

  decide(name) {
    const tunnel = this.tunnels.get(name);
    this.due.delete(name);
    if (!tunnel) return;
    this.touched.add(name);
    const placements = plan(tunnel);
    const reports = (Array.isArray(placements) ? placements : []).map(({ nodeName, order }) => ({
      nodeName,
      labels: order.labels.map(({ label }) => label),
      head: order.head && { pathId: order.head.pathId, role: 'Active' as const },
    }));
    const { booking, trouble } = this.arbiter.decide(tunnel, reports)!;
    this.troubles.set(name, trouble);
    this.unstored.set(name, { booking: asStored(booking), over: tunnel });
  }

  store(name) {
    const { booking, over } = this.unstored.get(name) ?? {};
    this.unstored.delete(name);
    if (over && over === this.tunnels.get(name) && JSON.stringify(booking) !== JSON.stringify(over.status?.booking))
      this.see(name, { ...over, status: { booking } });
  }

  /** Lets time pass, with each tunnel looked at only when the arbiter has asked for that. */
  settle(seconds = 10) {
    for (const name of this.unstored.keys()) this.store(name);
    const end = this.now + 1000 * seconds;
    for (let steps = 0; ; steps++) {
      const [name, at = Infinity] = [...this.due].sort((a, b) => a[1] - b[1])[0] ?? [];
      if (at > end) break;
      if (steps > 5000) throw new Error('The tunnels never settle');
      this.now = Math.max(this.now, at);
      this.decide(name);
      this.store(name);
    }
    this.now = end;
    return this;
  }

  booking(name) {
    return this.tunnels.get(name).status?.booking;
  }

  /** The nodes after the head, on the one path that it has. */
  route(name) {
    return this.booking(name)
      .paths.map(({ steps }) => steps.map(({ nodeName }) => nodeName).join(''))
      .join(' ');
  }

  private see(name, tunnel) {
    const stored = { ...tunnel, metadata: { ...tunnel.metadata, resourceVersion: `${++this.version}` } };
    this.tunnels.set(name, stored);
    this.arbiter.seeTunnel(name, stored);
    this.due.set(name, this.now);
  }
}
