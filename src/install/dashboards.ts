import { dashboard, NOTHING, type Panel } from './grafana.ts';

const NS = 'namespace=~"$namespace"';
const NODE = 'node=~"$node"';
const OWN = 'kind, namespace, name';
const NAME = '{{namespace}} {{name}}';

const rate = (series: string): string => `rate(${series}[$__rate_interval])`;
/** A graph of thousands of series shows nothing. */
const top = (by: string, query: string): string => `topk(20, max by (${by}) (${query}))`;
const fullness = (unit: string, match: string): string =>
  `cim_swr_allocation_level_${unit}{${match}} / (cim_swr_upper_limit_${unit} > 0)`;

const tally = (title: string, series: string, alarmAt?: number): Panel => ({
  type: 'stat',
  title,
  queries: { [title]: `count(${series}) or ${NOTHING}` },
  alarmAt,
});
const graph = (title: string, unit: string, queries: Panel['queries'], none?: string): Panel => ({
  type: 'timeseries',
  title,
  unit,
  queries,
  none,
});
const bars = (title: string, unit: string, queries: Panel['queries'], more?: Partial<Panel>): Panel => ({
  type: 'bargauge',
  title,
  unit,
  queries,
  ...more,
});
const table = (title: string, columns: string[], series: string, none?: string): Panel => ({
  type: 'table',
  title,
  columns,
  queries: { [title]: `max by (${columns.join(', ')}) (${series})` },
  none,
});

const overview = dashboard('Overview', [
  [
    tally('Ready', `cim_resource_ready{${NS}} == 1`),
    tally('Degraded', `cim_resource_state{${NS}, primary_status="Degraded"}`, 1),
    tally('In error', `cim_resource_state{${NS}, primary_status="Error", job_state!~"Terminated|Killed"}`, 1),
    tally('Silent nodes', 'cim_resource_state{kind="ManagedNode", reason="LostCommunication"}', 1),
    tally('Watches down', 'cim_operator_watch_up == 0', 1),
    { type: 'stat', title: 'Leaders', queries: { Leaders: 'sum(cim_operator_leader)' }, alarmBelow: 1, alarmAt: 2 },
  ],
  [
    table(
      'Not OK',
      ['kind', 'namespace', 'name', 'primary_status', 'reason'],
      `cim_resource_state{${NS}, primary_status!="OK"}`,
      'All is well',
    ),
    graph('Resources', 'short', { '{{kind}}': `count by (kind) (cim_resource_ready{${NS}})` }),
  ],
  [
    graph('Passes', 'ops', {
      '{{component}} {{result}}': `sum by (component, result) (${rate('cim_operator_reconcile_duration_seconds_count')})`,
    }),
    graph('Work queues', 'short', {
      '{{component}}': 'max by (component) (cim_swr_allocation_level_items{resource="work_queue"})',
    }),
    graph('API requests', 'reqps', {
      '{{method}} {{code}}': `sum by (method, code) (${rate('cim_operator_api_requests_total')})`,
    }),
  ],
  [graph('Nodes on which an engine answers', 'short', { '{{engine}}': 'sum by (engine) (cim_engine_up)' })],
]);

const unfinished = `cim_job_state{${NS}, job_state=~"New|Starting|Running|Suspended|ShuttingDown"}`;

const jobs = dashboard('Jobs', [
  [
    tally('Queued', `cim_job_state{${NS}, job_state="New"}`),
    tally('Running', `cim_job_state{${NS}, job_state=~"Starting|Running"}`),
    tally('Completed', `cim_job_state{${NS}, job_state="Completed"}`),
    tally('Failed', `cim_job_state{${NS}, job_state="Exception"}`, 1),
  ],
  [
    bars(
      'Under way',
      'percentunit',
      { [NAME]: top(OWN, `cim_resource_complete_ratio and on (${OWN}) ${unfinished}`) },
      { none: 'No job is under way' },
    ),
    graph('Copied', 'bytes', { [NAME]: top(OWN, `cim_job_done_bytes{${NS}}`) }),
  ],
  [
    bars('Rate', 'Bps', { [NAME]: top(OWN, `cim_job_rate_bytes_per_second{${NS}}`) }),
    bars('Time taken', 's', { [NAME]: top(OWN, `cim_job_elapsed_seconds{${NS}}`) }),
  ],
  [
    graph('Job slots in use', 'percentunit', {
      '{{node}}': top('node', fullness('items', `resource="job_slots", ${NODE}`)),
    }),
    graph('Jobs in the queue', 'short', {
      '{{node}}': top('node', `cim_swr_allocation_level_items{resource="job_queue", ${NODE}}`),
    }),
    table('All jobs', ['kind', 'namespace', 'name', 'job_state'], `cim_job_state{${NS}}`),
  ],
]);

const both = (prefix: string, by: string): Panel['queries'] =>
  Object.fromEntries(
    ['read', 'written'].map((way) => [`${NAME} ${way}`, top(by, rate(`${prefix}_${way}_bytes_total{${NS}, ${NODE}}`))]),
  );

const storage = dashboard('Storage', [
  [
    bars(
      'Pools',
      'percentunit',
      { '{{name}}': top('name', fullness('bytes', `resource="pool", ${NODE}`)) },
      { alarmAt: 0.9 },
    ),
    graph('Pool space in use', 'bytes', {
      '{{name}}': top('name', `cim_swr_allocation_level_bytes{resource="pool", ${NODE}}`),
    }),
  ],
  [
    graph('Shares', 'Bps', both('cim_file_share', 'namespace, name')),
    graph('Volumes and replicas, on disk', 'Bps', both('cim_block', OWN)),
  ],
  [
    table('Replicas', ['namespace', 'name', 'sync_state', 'job_state'], `cim_replica_state{${NS}}`),
    graph('Replicas behind', 'bytes', { [NAME]: top('namespace, name', `cim_replica_behind_bytes{${NS}}`) }),
    graph('Time since last in sync', 's', {
      [NAME]: top('namespace, name', `clamp_min(time() - cim_replica_last_sync_timestamp_seconds{${NS}}, 0)`),
    }),
  ],
  [
    bars(
      'Delta snapshots, of their limit',
      'percentunit',
      { [NAME]: top('namespace, name', fullness('bytes', `resource="delta_snapshot", ${NS}`)) },
      { alarmAt: 0.8, none: 'None has a limit' },
    ),
    bars(
      'File systems',
      'percentunit',
      { [NAME]: top('namespace, name', fullness('bytes', `resource="file_system", ${NS}`)) },
      { alarmAt: 0.9, none: 'No file systems' },
    ),
    bars('Volumes', 'bytes', { [NAME]: top('namespace, name', `cim_volume_capacity_bytes{${NS}}`) }),
    bars('Tapes', 'bytes', { [NAME]: top('namespace, name', `cim_tape_stored_bytes{${NS}}`) }),
  ],
]);

const ip = (...names: string[]): Panel['queries'] =>
  Object.fromEntries(
    names.map((name) => [
      `{{family}} ${name.replaceAll('_', ' ')}`,
      `sum by (family) (${rate(`cim_ip_${name}_total{${NODE}}`)})`,
    ]),
  );

const network = dashboard('Network', [
  [
    graph('IP packets', 'pps', ip('received_pdus', 'sent_pdus', 'received_pdu_forwards')),
    graph(
      'IP errors',
      'pps',
      ip(
        'received_pdu_header_errors',
        'received_pdu_address_errors',
        'received_pdu_discards',
        'sent_pdu_discards',
        'sent_pdu_no_route_errors',
      ),
    ),
    graph('Fragments', 'pps', ip('fragmentation', 'fragmentation_fails', 'reassembled_packets', 'reassembly_failed')),
  ],
  [
    graph(
      'Tunnel traffic',
      'bps',
      { '{{name}} {{role}}': top('name, role', `8 * ${rate(`cim_mpls_tunnel_bytes_total{${NODE}}`)}`) },
      'No tunnels',
    ),
    bars(
      'Tunnel reservations',
      'bps',
      { '{{name}}': top('name', '8 * cim_mpls_tunnel_reserved_bytes_per_second') },
      { none: 'No tunnels' },
    ),
  ],
  [
    bars(
      'Link bandwidth reserved',
      'percentunit',
      { '{{name}} {{node}}': top('name, node', fullness('bytes_per_second', `resource="link_bandwidth", ${NODE}`)) },
      { alarmAt: 0.9, none: 'No links' },
    ),
    bars(
      'Labels in use',
      'percentunit',
      { '{{node}}': top('node', fullness('items', `resource="label_space", ${NODE}`)) },
      { alarmAt: 0.9, none: 'No MPLS' },
    ),
  ],
  [
    graph(
      'BGP prefixes',
      'short',
      { '{{name}} {{node}} {{direction}}': top('name, node, direction', `cim_bgp_prefixes{${NODE}}`) },
      'No peers',
    ),
    graph(
      'NAT drops',
      'pps',
      { '{{name}} {{node}} {{reason}}': top('name, node, reason', rate(`cim_nat_dropped_packets_total{${NODE}}`)) },
      'No rules',
    ),
    graph(
      'IPsec traffic',
      'bps',
      {
        '{{name}} {{node}} {{direction}}': top(
          'name, node, direction',
          `8 * ${rate(`cim_ipsec_bytes_total{${NODE}}`)}`,
        ),
      },
      'No tunnels',
    ),
  ],
]);

const ITS = 'name=~"$node"';
const capacity = (type: string): Panel['queries'] => ({
  '{{name}}': top('name', `cim_chassis_capacity_bytes{${ITS}, package_type="${type}"}`),
});

const hardware = dashboard('Hardware', [
  [
    tally('Machines', `cim_chassis_info{${ITS}}`),
    tally('With a failing part', `cim_resource_state{kind="Chassis", ${ITS}, reason="PackageFailing"}`, 1),
    tally('Opened', `cim_chassis_breached{${ITS}} == 1`, 1),
  ],
  [
    table(
      'Machines',
      ['name', 'manufacturer', 'model', 'serial_number', 'chassis_package_type', 'asset_tag', 'property_ownership_tag'],
      `cim_chassis_info{${ITS}}`,
    ),
  ],
  [
    graph(
      'Parts',
      'short',
      { '{{package_type}}': `sum by (package_type) (cim_chassis_packages{${ITS}})` },
      'None seen',
    ),
    bars('Empty slots', 'short', { '{{name}}': top('name', `cim_chassis_free_slots{${ITS}}`) }, { none: 'No SMBIOS' }),
  ],
  [
    bars('Memory', 'bytes', capacity('Memory'), { none: 'No SMBIOS' }),
    bars('Disks', 'bytes', capacity('StorageMediaPackage'), { none: 'No disks' }),
  ],
]);

export const dashboards = [overview, jobs, storage, network, hardware];
