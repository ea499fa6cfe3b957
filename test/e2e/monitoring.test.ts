// One story: the demo under a real Prometheus, and what follows from it.
import { expect, test } from 'vitest';
import { ask, startPrometheus } from '../lab/prometheus.ts';
import { NODES } from '../lab/topology.ts';
import { tour } from '../lab/tour.ts';
import { dashboardQueries, empty, valueOf } from './dashboards.ts';
import { becomes, http, kubectl, lab, patch, sh, state, useLab } from './harness.ts';
import { io, pair, replicate, serveVolume } from './replicas.ts';
import { copyJob, image } from './tapes.ts';

useLab('nodes', ['nfs', 'block', 'libvirt', 'filesystem']);

test('after the demo every target is up, no alert is waiting, and every dashboard query has data', async () => {
  await startPrometheus(lab, (component) => (/bgp|ipsec/.test(component) ? [] : NODES));
  await tour((command, host) => (typeof host === 'string' ? lab.exec(host, command) : lab.run(command)), lab);
  const queries = await dashboardQueries();
  expect(queries.length).toBeGreaterThan(60);
  await expect.poll(() => empty(queries, 'whole')).toEqual([]);
  await expect.poll(() => valueOf('sum(up)')).toBe(14);
  await expect.poll(async () => (await ask(lab, 'alerts')).alerts).toEqual([]);
  expect((await ask(lab, 'rules')).groups[0].rules.filter(({ health }) => health !== 'ok')).toEqual([]);

  const bytes = Number(await sh('client', 'stat -c %s /run/hello.txt'));
  for (const way of ['read', 'written'])
    expect(await valueOf(`cim_file_share_${way}_bytes_total{namespace="default",name="projects",node="node-a"}`)).toBe(
      bytes,
    );
  await expect.poll(() => valueOf('sum(cim_swr_departures_total{resource="job_slots"})')).toBeGreaterThanOrEqual(3);
  await expect
    .poll(() => valueOf('cim_job_done_bytes{name="march-copy"}'))
    .toBe((await state('tapecopyjob/march-copy')).bytesDone);
});

test('a delta snapshot fills up, is alerted on, and is lost with an error; a slow job shows its progress', async () => {
  await kubectl('apply', '-f', 'examples/file-system.yaml');
  const source = await serveVolume('busy');
  await replicate('delta', 'busy', 'UnSyncAssocDelta', { pool: 'pool-a', spaceLimit: '1Mi' });
  await io(source, 'write 0 896k', 'flush');
  await lab.apply(image('slow'), copyJob('slow', 'march', 'slow', { bandwidthLimit: '16Ki' }));
  const of = (name) => valueOf(`cim_swr_${name}{resource="delta_snapshot",namespace="default",name="delta"}`);
  await expect.poll(() => of('allocation_level_bytes')).toBe(896 * 1024);
  await expect
    .poll(() => valueOf('ALERTS{alertname="CimSnapshotAlmostFull",alertstate="firing",name="delta"}'))
    .toBe(1);
  await expect
    .poll(() => valueOf('cim_block_written_bytes_total{kind="StorageVolume",name="busy"}'))
    .toBeGreaterThanOrEqual(896 * 1024);
  // Tunnels and firmware are in the guest, whose test asks for those.
  const here = (await dashboardQueries()).filter(({ panel }) => !/^cim-(network|hardware)/.test(panel));
  await expect.poll(() => empty(here, 'bare')).toEqual([]);

  await io(source, 'write 1m 1m');
  await becomes(pair('delta'), { reason: 'SpaceLimitExceeded' });
  await expect.poll(() => of('errors_total')).toBe(1);
  expect([await of('high_water_mark_bytes'), await of('dropped_bytes_total'), await of('departures_total')]).toEqual([
    896 * 1024,
    2 ** 20,
    1,
  ]);
  expect(
    await valueOf('cim_swr_first_error_timestamp_seconds{name="delta",error="ViolateUpperLimit"}'),
  ).toBeGreaterThan(await of('start_timestamp_seconds'));
});

test("promtool finds no fault in any process's metrics", async () => {
  for (const [host, port] of [
    ['controller-1', 9769],
    ['controller-2', 9769],
    ['node-a', 9770],
    ['node-a', 9771],
    ['node-a', 9773],
  ])
    expect(await lab.attempt(['promtool', 'check', 'metrics'], { input: await http(host, port, '/metrics') })).toEqual({
      code: 0,
      stdout: '',
      stderr: '',
    });
  await lab.kill('hub', 'prometheus');
});

const KERNEL_NAMES = {
  received_pdus: 'InReceives',
  received_pdu_header_errors: 'InHdrErrors',
  received_pdu_address_errors: 'InAddrErrors',
  received_pdu_unknown_protocol_errors: 'InUnknownProtos',
  received_pdu_discards: 'InDiscards',
  received_pdu_forwards: 'ForwDatagrams',
  pdu_delivers: 'InDelivers',
  sent_pdus: 'OutRequests',
  sent_pdu_discards: 'OutDiscards',
  sent_pdu_no_route_errors: 'OutNoRoutes',
  reassembly_required: 'ReasmReqds',
  reassembled_packets: 'ReasmOKs',
  reassembly_failed: 'ReasmFails',
  fragmentation: 'FragOKs',
  fragmentation_fails: 'FragFails',
  fragmented_pdus_creates: 'FragCreates',
};
const scrape = async (node) =>
  Object.fromEntries(
    [...(await http(node, 9770, '/metrics')).matchAll(/^cim_(\S+) (\S+)$/gm)].map(([, name, value]) => [
      name,
      Number(value),
    ]),
  );
const ip = (metrics, name) => ['ipv4', 'ipv6'].map((family) => metrics[`ip_${name}_total{family="${family}"}`]);
// Each is three fragments on the way there, and three on the way back.
const pingC = (count) =>
  sh('client', `for to in 192.0.2.13 2001:db8::13; do ping -q -c${count} -i0.01 -s4000 $to; done`);

test("the IP counters are the kernel's, after known traffic", async () => {
  await pingC(7);
  const kernel = async () =>
    new Map(
      [...(await sh('node-c', 'nstat -asz')).matchAll(/^(Ip\w+) +(\d+)/gm)].map(([, name, value]) => [
        name,
        Number(value),
      ]),
    );
  const [before, metrics, after] = [await kernel(), await scrape('node-c'), await kernel()];
  expect(
    ['reassembly_required', 'reassembled_packets', 'fragmentation', 'fragmented_pdus_creates'].map((name) =>
      ip(metrics, name),
    ),
  ).toEqual([
    [21, 21],
    [7, 7],
    [7, 7],
    [21, 21],
  ]);
  for (const [name, theirs] of Object.entries(KERNEL_NAMES)) {
    [`Ip${theirs}`, `Ip6${theirs.replace('Forw', 'OutForw')}`].forEach((counter, i) => {
      expect(ip(metrics, name)[i], counter).toBeGreaterThanOrEqual(before.get(counter)!);
      expect(ip(metrics, name)[i], counter).toBeLessThanOrEqual(after.get(counter)!);
    });
  }
  expect(Object.keys(metrics).filter((name) => /^ip_.*_total/.test(name))).toHaveLength(32);
});

test('a reset takes what is selected, moves its start time, runs once, and outlasts the agent', async () => {
  const reset = async (node, id, ...selectedStatistics) => {
    await patch(`managednode/${node}`, { operation: { id, type: 'ResetSelectedStats', selectedStatistics } });
    await becomes(`managednode/${node}`, { pastOperations: expect.arrayContaining([id]) });
    return scrape(node);
  };
  const [START, QUEUE] = [
    'ip_start_timestamp_seconds',
    'swr_start_timestamp_seconds{resource="work_queue",node="node-c"}',
  ];
  const [before, now] = [await scrape('node-c'), Date.now() / 1000];
  const some = await reset('node-c', 'first', 'ReassembledPackets');
  expect([ip(some, 'reassembled_packets'), ip(some, 'fragmentation')]).toEqual([
    [0, 0],
    [7, 7],
  ]);
  expect([before[START] < now, some[START] > now, some[QUEUE]]).toEqual([true, true, before[QUEUE]]);
  expect(await state('managednode/node-c')).toMatchObject({ operation: { id: 'first', state: 'Completed' } });

  await lab.stop('node-c', 'agent');
  await patch('managednode/node-c', { operation: { id: 'second', selectedStatistics: ['Fragmentation'] } });
  await pingC(2);
  await lab.start('node-c', 'agent');
  await becomes('managednode/node-c', { operation: { id: 'second', state: 'Completed' } });
  const again = await reset('node-c', 'first', 'ReassembledPackets');
  expect([ip(again, 'reassembled_packets'), ip(again, 'fragmentation')]).toEqual([
    [2, 2],
    [0, 0],
  ]);

  const all = await reset('node-a', 'all', 'All');
  const delta = '{resource="delta_snapshot",node="node-a",namespace="default",name="delta"}';
  expect([all[`swr_errors_total${delta}`], all[`swr_start_timestamp_seconds${delta}`] > now]).toEqual([0, true]);
  expect(Object.keys(all).join()).not.toContain('error_timestamp');
  await expect.poll(() => kubectl('get', 'assignments')).not.toContain('managednode');
  await expect(reset('node-a', 'bad', 'RouteEntriesDiscards')).rejects.toThrow('supported values');
  await kubectl('delete', pair('delta'));
  expect(await http('node-a', 9770, '/metrics')).not.toContain('delta_snapshot');
});
