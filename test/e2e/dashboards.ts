import { monitoredChart, query } from '../lab/prometheus.ts';
import { lab } from './harness.ts';

/** Every query in the chart's ConfigMap, as Grafana would send it with "All" chosen. `bare` is without its placeholder. */
export async function dashboardQueries() {
  const { data } = (await monitoredChart(lab)).find(({ kind }) => kind === 'ConfigMap')!;
  return Object.values(data!).flatMap((json) => {
    const { uid, panels, templating } = JSON.parse(json);
    const variables = templating.list.flatMap((one) => /^label_values\((\w+),/.exec(one.query)?.[1] ?? []);
    const all = [...panels, { title: 'Variables', targets: variables.map((expr) => ({ expr })) }];
    return all.flatMap(({ title, targets }) =>
      targets.map(({ expr }) => {
        const whole = expr.replace(/\$(namespace|node)\b/g, '.*').replaceAll('$__rate_interval', '5m');
        return { panel: `${uid}: ${title}`, whole, bare: whole.replace(/ or on \(\) label_replace.*/, '') };
      }),
    );
  });
}

/** The panels that have a query with no data. */
export async function empty(queries, form: 'whole' | 'bare') {
  const found = new Set();
  for (const one of queries) if ((await query(lab, one[form])).length === 0) found.add(one.panel);
  return [...found];
}

export const valueOf = async (expression) => (await query(lab, expression)).map(({ value }) => Number(value[1]))[0];
