// Real kernels' label switching, in the guest. Each command there takes a second, so the stories are long and few.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterEach, expect, test } from 'vitest';
import { startPrometheus } from '../lab/prometheus.ts';
import { ROUTERS } from '../lab/topology.ts';
import { soak, SOAK_LAB } from '../soak/soak.ts';
import { dashboardQueries, empty, valueOf } from './dashboards.ts';
import {
  becomes,
  get,
  http,
  kubectl,
  lab,
  leader,
  patch,
  ready,
  sh,
  state,
  tryApply,
  useLab,
  saying,
} from './harness.ts';

useLab(...SOAK_LAB);

const [UPPER, LOWER] = ['lsr-2', 'lsr-3'].map((middle) => ['lsr-1', middle, 'lsr-4'].map((nodeName) => ({ nodeName })));
const [TAIL, TAIL_6] = ['198.51.100.4', '2001:db8:100::4'];
const apiVersion = 'cim-operator.io/v1alpha1';

const tunnel = (name, spec = {}) => ({
  apiVersion,
  kind: 'MPLSTunnel',
  metadata: { name },
  spec: { ingress: 'lsr-1', egress: 'lsr-4', prefixes: [`${TAIL}/32`], bandwidth: 60000, ...spec },
});
const named = (name) => `mplstunnel/${name}`;
const on = (name, hops) => becomes(named(name), { ready: 'True', established: true, hops });
const setLink = (node, device, to) => lab.exec(node, ['ip', 'link', 'set', device, to]);
const ping = (...args) => lab.attempt(lab.inside('lsr-1', ['ping', '-n', '-c3', '-i0.05', '-W3', ...args]));
const reaches = async (...args) => (await ping(...args)).code === 0;
const freeOn = async (link) =>
  (await state(`mplslink/${link}`)).directions.map(({ availableBandwidth }) => availableBandwidth);

/** Runs a program in the guest until the function that this returns is called, which gives its output. */
async function startOn(node, firstWords, command) {
  const script = `${command} 2>&1 & read -r _; kill -INT $!; wait`;
  const [program, ...args] = lab.inside(node, ['bash', '-mc', script]);
  const child = spawn(program!, args, { stdio: ['pipe', 'pipe', 'ignore'] });
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  await expect.poll(() => output).toContain(firstWords);
  return async () => {
    child.stdin.end();
    await once(child, 'close');
    return output;
  };
}

/** Returns how many answers were missing before the last that came. */
async function startPinging() {
  const stop = await startOn('lsr-1', 'bytes from', `ping -n -i0.05 ${TAIL}`);
  return async () => {
    const answered = [...(await stop()).matchAll(/bytes from .* icmp_seq=(\d+)/g)].map(([, number]) => Number(number));
    return Math.max(...answered) - new Set(answered).size;
  };
}

afterEach(async () => {
  await kubectl('delete', 'mplstunnels', '--all');
  await patch('mplslink/lsr-2-lsr-4', { metric: 10 });
});

test('the example carries both families under the labels that status gives, and deleting it leaves nothing', async () => {
  await startPrometheus(lab, (component) => (component === 'agent' ? ROUTERS.slice(0, 2) : []), '5s');
  expect(await reaches('-W1', TAIL)).toBe(false);
  await kubectl('apply', '-f', 'examples/guest/mpls-tunnel.yaml');
  const { hops, ...status } = await on('backup-traffic', UPPER);
  expect(status).toMatchObject({ reservedBandwidth: 60000, activeBandwidth: 60000, mtu: 1496 });
  expect(hops.map(({ tunnelRole }) => tunnelRole)).toEqual(['Head', 'Transit', 'Tail']);
  const all = Array(8).fill(100000);
  await expect.poll(() => freeOn('lsr-1-lsr-2')).toEqual([all.toSpliced(4, 4, 40000, 40000, 40000, 40000), all]);

  const stop = await startOn('lsr-2', 'listening', 'tcpdump -Z root -lni any --immediate-mode ether proto 0x8847');
  expect(await reaches(TAIL)).toBe(true);
  const captured = await stop();
  expect(captured).toMatch(new RegExp(`lsr-1 +In +MPLS \\(label ${hops[0].outLabel},.* > ${TAIL}: ICMP echo`));
  expect(captured).toMatch(new RegExp(`lsr-4 +Out +MPLS \\(label ${hops[2].inLabel},.* > ${TAIL}: ICMP echo`));
  await becomes(named('backup-traffic'), {
    packetsSent: expect.toSatisfy(Boolean),
    packetsReceived: expect.toSatisfy(Boolean),
  });
  await expect
    .poll(() => http('lsr-4', 9770, '/metrics'))
    .toContain('cim_mpls_tunnel_bytes_total{name="backup-traffic",role="Tail"} 264');
  await expect
    .poll(() => http('lsr-1', 9770, '/metrics'))
    .toContain('cim_mpls_tunnel_packets_total{name="backup-traffic",role="Head"} 3');
  const inGuest = (await dashboardQueries()).filter(({ panel }) =>
    /^cim-(network: (?!BGP|NAT|IPsec)|hardware)/.test(panel),
  );
  await expect.poll(() => empty(inGuest, 'bare')).toEqual([]);
  await expect.poll(() => valueOf('cim_swr_allocation_level_items{resource="label_space",node="lsr-2"}')).toBe(1);
  expect(await valueOf('cim_swr_allocation_level_bytes_per_second{name="lsr-1-lsr-2",node="lsr-1"}')).toBe(7_500_000);
  await lab.kill('hub', 'prometheus');
  await kubectl('cim', 'topology', '-o', lab.path('network.svg'));
  const drawn = (path) => lab.run(['xmllint', '--xpath', path, lab.path('network.svg')]);
  expect(
    await drawn('concat(count(//*[@class="node"]), count(//*[@class="link"]), count(//*[@class="tunnel"]/*[@x1]))'),
  ).toBe('442\n');
  expect(await drawn('string(/)')).toMatch(/60% of 100 Mbit.*backup-traffic: lsr-1 → lsr-2 → lsr-4, 60 Mbit\/s, OK/s);

  await patch(named('backup-traffic'), {
    prefixes: [`${TAIL}/32`, `${TAIL_6}/128`],
    mtu: 1400,
    bandwidth: 100,
    police: true,
  });
  await becomes(named('backup-traffic'), { ready: 'True', mtu: 1400, hops });
  expect(await reaches('-I', '2001:db8:100::1', TAIL_6)).toBe(true);
  expect([await reaches('-Mdo', '-s1372', TAIL), await reaches('-Mdo', '-s1373', TAIL)]).toEqual([true, false]);
  const [, received] = /(\d+) received/.exec((await ping('-q', '-c300', '-l300', '-s1300', '-W1', TAIL)).stdout)!;
  expect(Number(received)).toSatisfy((count) => count > 10 && count < 200);

  await sh('lsr-2', 'ip -M route flush proto 213');
  await expect.poll(() => reaches('-W1', TAIL)).toBe(true);

  await kubectl('delete', named('backup-traffic'));
  const left =
    'ip route show table all proto 213; for peer in $(ls /sys/class/net | grep lsr); do for way in ingress egress; do tc filter show dev $peer $way; done; done';
  expect(await Promise.all(['lsr-1', 'lsr-2', 'lsr-4'].map((node) => sh(node, left)))).toEqual(['', '', '']);
  await expect.poll(() => freeOn('lsr-1-lsr-2')).toEqual([all, all]);
});

test('no packet is lost to a reroute, a preemption, or the death of the controller and an agent', async () => {
  await lab.apply(tunnel('weak', { isAdaptive: true }));
  await on('weak', UPPER);
  // Adding it under traffic would lose some.
  expect(await sh('lsr-1', 'tc qdisc show dev lsr-3')).toContain('clsact');
  const lost = await startPinging();
  await patch('mplslink/lsr-2-lsr-4', { metric: 100 });
  await on('weak', LOWER);
  await lab.apply(
    tunnel('strong', { prefixes: [], setupPriority: 0, hops: [{ nodeName: 'lsr-3' }], isDynamicallyRouted: false }),
  );
  await on('strong', LOWER);
  const { booking } = await becomes(named('weak'), {
    ready: 'True',
    hops: UPPER,
    booking: { paths: [{ id: 3 }], displacedBy: 'MPLSTunnel strong' },
  });

  expect(await http(await leader(), 9769, '/metrics')).toContain(
    'cim_swr_dropped_bytes_per_second_total{resource="link_bandwidth",node="lsr-1",name="lsr-1-lsr-3"} 7500000\n',
  );
  await lab.kill('lsr-1', 'agent');
  await lab.kill(await leader(), 'controller', 'SIGTERM');
  await lab.apply(tunnel('late', { prefixes: [] }));
  await becomes(named('late'), saying('lsr-1-lsr-2 from lsr-1: it has 40000 kbit/s free at priority 7'));
  await patch(named('late'), { bandwidth: 40000 });
  await on('late', LOWER);
  expect(await state(named('weak'))).toMatchObject({ booking });
  expect(await lost()).toBe(0);

  await patch(named('late'), { bandwidth: 50000, setupPriority: 3 });
  await on('late', UPPER);
  await becomes(named('weak'), { ...saying('displaced by MPLSTunnel late'), reason: 'Preempted', established: false });
  await expect.poll(() => reaches('-W1', TAIL)).toBe(false);
});

test('a cut link is routed round, and a protected tunnel recovers with no controller', async () => {
  const guarded = { prefixes: [`${TAIL_6}/128`], bandwidth: 0, localProtectionAvailable: true, isResilient: false };
  await lab.apply(tunnel('plain'), tunnel('guarded', guarded));
  await on('plain', UPPER);
  expect((await on('guarded', UPPER)).hops).toMatchObject([{ protected: true }, { protected: true }, {}]);
  const guardedReaches = () => reaches('-W1', '-I', '2001:db8:100::1', TAIL_6);
  for (const host of ['controller-1', 'controller-2']) await lab.stop(host, 'controller');

  await setLink('lsr-1', 'lsr-2', 'down');
  await expect.poll(guardedReaches).toBe(true);
  await setLink('lsr-1', 'lsr-2', 'up');
  await setLink('lsr-4', 'lsr-2', 'down');
  await expect.poll(guardedReaches).toBe(true);
  expect(await reaches('-W1', TAIL)).toBe(false);

  for (const host of ['controller-1', 'controller-2']) await lab.start(host, 'controller');
  await on('plain', LOWER);
  expect(await reaches(TAIL)).toBe(true);
  await becomes('mplslink/lsr-2-lsr-4', { up: false, reason: 'LinkDown' });
  await becomes(named('guarded'), {
    hops: UPPER,
    ready: 'True',
    primaryStatus: 'Degraded',
    localProtectionInUse: true,
  });
  expect(await kubectl('cim', 'why', named('guarded'))).toMatch(
    /mplslink\/lsr-2-lsr-4 +Degraded.*What to do: The interface/s,
  );
  await setLink('lsr-4', 'lsr-2', 'up');
  await becomes(named('guarded'), { primaryStatus: 'OK', localProtectionInUse: false });
  expect(await guardedReaches()).toBe(true);
});

test('a group shares by bandwidth, its standby takes over, and an outsider is refused', async () => {
  const member = (name, spec) =>
    tunnel(name, {
      group: 'both',
      prefixes: ['198.18.8.0/24', `${TAIL}/32`, `${TAIL_6}/128`],
      isResilient: false,
      ...spec,
    });
  await lab.apply(
    member('upper', { bandwidth: 30000, includeAllAffinity: 1 }),
    member('lower', { bandwidth: 10000, includeAllAffinity: 2 }),
  );
  await Promise.all([on('upper', UPPER), on('lower', LOWER)]);
  expect(await reaches('-I', '2001:db8:100::1', TAIL_6)).toBe(true);
  await lab.apply(tunnel('outsider', { bandwidth: 0 }));
  await becomes(named('outsider'), {
    ...saying(`${TAIL}/32 is already steered`),
    condition: 'Stalled',
    established: false,
  });

  await lab.exec('lsr-1', ['bash', '-c', 'for host in $(seq 254); do echo >/dev/udp/198.18.8.$host/9; done; true']);
  const counts = async () => {
    const metrics = await http('lsr-1', 9770, '/metrics');
    return ['upper', 'lower'].map((name) =>
      Number(new RegExp(`packets_total{name="${name}",role="Head"} (\\d+)`).exec(metrics)?.[1]),
    );
  };
  await expect.poll(async () => (await counts()).reduce((a, b) => a + b)).toBeGreaterThanOrEqual(254);
  const [upper, lower] = await counts();
  expect(upper! / (upper! + lower!)).toSatisfy((share) => share > 0.62 && share < 0.88);

  await patch(named('upper'), { tunnelInstancePriority: 5 });
  await becomes(named('lower'), { ready: 'True', reason: 'Standby', activeBandwidth: 0, reservedBandwidth: 10000 });
  await setLink('lsr-4', 'lsr-2', 'down');
  await becomes(named('upper'), { ...saying('isResilient is false'), established: false });
  await becomes(named('lower'), { ready: 'True', activeBandwidth: 10000 });
  expect(await reaches(TAIL)).toBe(true);
  await setLink('lsr-4', 'lsr-2', 'up');
  await patch(named('upper'), { requestedState: 'Disabled' });
  await becomes(named('upper'), { ready: 'True', enabledState: 'Disabled', reservedBandwidth: 0 });
  await ready('mplslink/lsr-2-lsr-4');
});

test("a given stack is pushed into someone else's network, whose routes are never touched", async () => {
  await sh('lsr-2', 'ip -M route add 500 via inet 203.0.113.3 dev lsr-4');
  await sh('lsr-4', 'ip -M route add 600 dev lo');
  await sh('lsr-1', `ip route add ${TAIL} via 203.0.113.5; ip route add ${TAIL} via 203.0.113.5 metric 20`);
  const labelStack = { interface: 'lsr-2', address: '203.0.113.1', labels: [500, 600] };
  await lab.apply(
    tunnel('given', { egress: undefined, labelStack }),
    tunnel('astray', { egress: undefined, prefixes: [], labelStack: { ...labelStack, interface: 'eth9' } }),
  );
  await becomes(named('given'), { ...saying('not ours'), established: false });
  await becomes(named('astray'), saying('no interface eth9 of node lsr-1'));
  expect(await sh('lsr-1', `ip route get ${TAIL}; ip route del ${TAIL} via 203.0.113.5`)).toContain('via 203.0.113.5');
  await becomes(named('given'), { ready: 'True', mtu: 1492, hops: [{ tunnelRole: 'Head', outLabel: 500 }] });
  expect(await reaches(TAIL)).toBe(true);
  await becomes(named('given'), { packetsSent: expect.toSatisfy(Boolean) });
  await kubectl('delete', 'mplstunnels', '--all');
  expect(await sh('lsr-1', `ip route show ${TAIL}; ip route del ${TAIL}`)).toContain('metric 20');
  expect(await Promise.all(ROUTERS.map(({ name }) => sh(name, 'ip -M route | cut -d" " -f1')))).toEqual([
    '',
    '500\n',
    '',
    '600\n',
  ]);
});

test('what cannot work is named', async () => {
  for (const [spec, words] of [
    [{ setupPriority: 2, holdingPriority: 5 }, 'must not be stronger'],
    [{ tunnelSignalingProtocol: 'RSVP' }, 'not supported'],
    [{ prefixes: ['198.51.100.4'] }, 'must be a network'],
    [{ isDynamicallyRouted: false }, 'needs hops'],
    [
      { egress: undefined, labelStack: { interface: 'a\nroute flush', address: '192.0.2.1', labels: [16] } },
      'labelStack.interface',
    ],
  ])
    expect((await tryApply(tunnel('bad', spec))).stderr).toContain(words);

  const link = (name, ...ends) => ({
    apiVersion,
    kind: 'MPLSLink',
    metadata: { name },
    spec: {
      totalBandwidth: 1,
      endpoints: ends.map(([nodeName, device, address]) => ({ nodeName, interface: device, address })),
    },
  });
  await lab.apply(
    link('absent', ['lsr-2', 'eth9', '192.0.2.32'], ['lsr-3', 'eth0', '192.0.2.33']),
    link('plain', ['node-a', 'eth0', '192.0.2.11'], ['lsr-3', 'eth0', '192.0.2.33']),
    tunnel('beyond', { egress: 'node-a', bandwidth: 0 }),
  );
  await becomes('mplslink/absent', { ...saying('no interface eth9 of node lsr-2'), up: false });
  // Whether this machine's own kernel has MPLS is not ours to choose.
  if (!(await sh('node-a', 'ls /proc/sys/net')).includes('mpls'))
    for (const what of ['mplslink/plain', named('beyond')])
      await becomes(what, saying('kernel of node node-a has no MPLS'));
  await kubectl('delete', 'mplslink/absent', 'mplslink/plain');
  expect(await sh('lsr-3', 'cat /proc/sys/net/mpls/conf/eth0/input')).toBe('0\n');
  expect((await get('mplslinks')).items).toHaveLength(4);
});

// It needs these routers, and is last since it leaves them shaken.
test('a short soak of the five headline kinds loses nothing, and leaves nothing', () => soak({ seed: 1, rounds: 1 }));
