import { spawn } from 'node:child_process';
import { openSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { parseAllDocuments } from 'yaml';
import type { Lab } from './lab.ts';
import { mark } from './processes.ts';
import { until } from './shell.ts';
import { CONTROLLERS, HUB, type LabHost, NAMESPACE, RELEASE } from './topology.ts';

export interface Series {
  metric: Record<string, string>;
  value: [time: number, value: string];
}

interface Rendered {
  kind: string;
  metadata: { name: string };
  data?: Record<string, string>;
  spec: {
    selector: { matchExpressions: { key: string; operator: string; values: string[] }[] };
    podMetricsEndpoints: { port: string; honorLabels: boolean; relabelings: Record<string, unknown>[] }[];
    template?: {
      metadata: { labels: Record<string, string> };
      spec: { containers: { name: string; ports: { name: string; containerPort: number }[] }[] };
    };
  };
}

/** The chart, with all that it has for monitoring. */
export async function monitoredChart(lab: Lab): Promise<Rendered[]> {
  const on = [
    'block',
    'filesystem',
    'bgp',
    'ipsec',
    'monitoring.podMonitors',
    'monitoring.alerts',
    'monitoring.dashboards',
  ].map((one) => `--set=${one}.enabled=true`);
  const yaml = await lab.run(['helm', 'template', RELEASE, 'charts/cim-operator', `-n=${NAMESPACE}`, ...on]);
  return parseAllDocuments(yaml).flatMap((document) => (document.toJS() as Rendered | null) ?? []);
}

/** Does the Prometheus Operator's part for a PodMonitor, with the lab's hosts as its pods. */
function jobOf({ metadata, spec }: Rendered, chart: Rendered[], hostsOf: (component: string) => LabHost[]): object {
  const [{ port, honorLabels, relabelings } = { port: '', honorLabels: false, relabelings: [] }] =
    spec.podMetricsEndpoints;
  const containers = chart
    .flatMap((one) => one.spec?.template ?? [])
    .filter(({ metadata: { labels } }) =>
      spec.selector.matchExpressions.every(
        ({ key, operator, values }) => values.includes(labels[key] ?? '') === (operator === 'In'),
      ),
    )
    .flatMap((pod) => pod.spec.containers);
  const targets = containers.flatMap(({ name, ports }) =>
    hostsOf(name).map((host) => ({
      targets: [`${host.address}:${ports.find((one) => one.name === port)?.containerPort}`],
      labels: {
        namespace: NAMESPACE,
        pod: `${name}-${host.name}`,
        __meta_kubernetes_pod_node_name: host.name,
        __meta_kubernetes_pod_label_app_kubernetes_io_component: name,
      },
    })),
  );
  return {
    job_name: metadata.name,
    honor_labels: honorLabels,
    static_configs: targets,
    relabel_configs: relabelings.map(({ sourceLabels, targetLabel, ...rest }) => ({
      ...rest,
      source_labels: sourceLabels,
      target_label: targetLabel,
    })),
  };
}

export async function ask<T>(lab: Lab, path: string, ...fields: string[]): Promise<T> {
  const form = fields.flatMap((field) => ['--data-urlencode', field]);
  const answer = await lab.exec(HUB.name, [
    'curl',
    '-sS',
    '--noproxy',
    '*',
    '--fail-with-body',
    '-G',
    ...form,
    `http://127.0.0.1:9090/api/v1/${path}`,
  ]);
  return (JSON.parse(answer) as { data: T }).data;
}

export async function query(lab: Lab, expression: string): Promise<Series[]> {
  return (await ask<{ result: Series[] }>(lab, 'query', `query=${expression}`)).result;
}

/** Starts Prometheus in the hub, with the chart's PodMonitors and rules. It ends with the lab. */
export async function startPrometheus(
  lab: Lab,
  onNodes: (component: string) => LabHost[],
  interval = '2s',
): Promise<void> {
  const chart = await monitoredChart(lab);
  const hostsOf = (component: string): LabHost[] => (component === 'controller' ? CONTROLLERS : onNodes(component));
  await writeFile(lab.path('rules.json'), JSON.stringify(chart.find(({ kind }) => kind === 'PrometheusRule')?.spec));
  const config = {
    global: { scrape_interval: interval, evaluation_interval: interval },
    rule_files: [lab.path('rules.json')],
    scrape_configs: chart.filter(({ kind }) => kind === 'PodMonitor').map((monitor) => jobOf(monitor, chart, hostsOf)),
  };
  await writeFile(lab.path('prometheus.json'), JSON.stringify(config));
  const [program = '', ...args] = lab.inside(HUB.name, [
    'prometheus',
    `--config.file=${lab.path('prometheus.json')}`,
    `--storage.tsdb.path=${lab.path('prometheus')}`,
    '--web.listen-address=127.0.0.1:9090',
  ]);
  const log = openSync(lab.logFile(HUB.name, 'prometheus'), 'a');
  const env = { PATH: lab.env.PATH, ...mark(lab.directory, HUB.name, 'prometheus') };
  spawn(program, args, { env, stdio: ['ignore', log, log] }).unref();
  await until('Prometheus', () => query(lab, 'up'));
}
