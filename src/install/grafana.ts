export interface Panel {
  type: 'stat' | 'timeseries' | 'bargauge' | 'table';
  title: string;
  /** Each PromQL query by its legend. */
  queries: Record<string, string>;
  /** In Grafana's terms, such as `bytes` or `percentunit`. */
  unit?: string;
  /** Where its colour turns from green to red. */
  alarmAt?: number;
  alarmBelow?: number;
  /** For a table: the labels that are its columns. */
  columns?: string[];
  /** What to show where there may rightly be nothing, so that "No data" always means a fault in the scraping. */
  none?: string;
}

/** 0, but only while a leader is there to say so. */
export const NOTHING = '0 * max(cim_operator_leader == 1)';

const SOURCE = { type: 'prometheus', uid: '${datasource}' };
const GRID = 24;

const FILTERS = {
  namespace: 'label_values(cim_resource_ready, namespace)',
  node: 'label_values(cim_ip_start_timestamp_seconds, node)',
};

function targetsOf({ type, queries, columns, none }: Panel): object[] {
  return Object.entries(queries).map(([legend, query], i) => {
    const label = columns?.[0] ?? /\{\{(\w+)\}\}/.exec(legend)?.[1] ?? 'name';
    const placeholder = [...legend.matchAll(/\{\{(\w+)\}\}/g)]
      .slice(1)
      .reduce(
        (inner, [, other]) => `label_replace(${inner}, "${other}", " ", "", "")`,
        `label_replace(${NOTHING}, "${label}", "${none}", "", "")`,
      );
    return {
      refId: String.fromCharCode(65 + i),
      datasource: SOURCE,
      expr: none ? `(${query}) or on () ${placeholder}` : query,
      legendFormat: legend,
      instant: type !== 'timeseries',
      range: type === 'timeseries',
      format: type === 'table' ? 'table' : 'time_series',
    };
  });
}

const OPTIONS = {
  stat: { reduceOptions: { calcs: ['lastNotNull'] }, colorMode: 'value', graphMode: 'none' },
  bargauge: { reduceOptions: { calcs: ['lastNotNull'] }, orientation: 'horizontal', displayMode: 'basic' },
  timeseries: { legend: { showLegend: true, displayMode: 'list', placement: 'bottom' }, tooltip: { mode: 'multi' } },
  table: { showHeader: true },
};

function panelOf(panel: Panel): object {
  const { type, title, unit = 'short', alarmAt, alarmBelow, columns, queries } = panel;
  const steps = [
    ...(alarmBelow === undefined ? [] : [{ color: 'red', value: null }]),
    { color: 'green', value: alarmBelow ?? null },
    ...(alarmAt === undefined ? [] : [{ color: 'red', value: alarmAt }]),
  ];
  const defaults = {
    unit,
    // Without this, a bar that stands alone has no name.
    displayName:
      type === 'bargauge' ? Object.keys(queries)[0]?.replace(/\{\{(\w+)\}\}/g, '$${__field.labels.$1}') : undefined,
    min: 0,
    max: unit === 'percentunit' ? 1 : undefined,
    color: { mode: type === 'timeseries' ? 'palette-classic' : 'thresholds' },
    thresholds: { mode: 'absolute', steps },
  };
  const indexByName = Object.fromEntries((columns ?? []).map((name, i) => [name, i]));
  return {
    type,
    title,
    datasource: SOURCE,
    targets: targetsOf(panel),
    fieldConfig: { defaults, overrides: [] },
    options: OPTIONS[type],
    transformations: columns && [
      { id: 'filterFieldsByName', options: { include: { names: columns } } },
      { id: 'organize', options: { indexByName } },
    ],
  };
}

/** A dashboard in Grafana's JSON model. The panels of a row share its width. */
export function dashboard(name: string, rows: Panel[][]): { uid: string } & Record<string, unknown> {
  const panels: object[] = [];
  let y = 0;
  for (const row of rows) {
    const [w, h] = [Math.floor(GRID / row.length), row.every(({ type }) => type === 'stat') ? 4 : 9];
    for (const [i, panel] of row.entries())
      panels.push({ id: panels.length + 1, gridPos: { x: i * w, y, w, h }, ...panelOf(panel) });
    y += h;
  }
  const filters = Object.entries(FILTERS).filter(([variable]) => JSON.stringify(rows).includes(`$${variable}`));
  const everything = { includeAll: true, multi: true, allValue: '.*', current: { text: 'All', value: '$__all' } };
  return {
    uid: `cim-${name.toLowerCase()}`,
    title: `cim-operator / ${name}`,
    tags: ['cim-operator'],
    schemaVersion: 39,
    time: { from: 'now-1h', to: 'now' },
    refresh: '30s',
    graphTooltip: 1,
    links: [{ type: 'dashboards', tags: ['cim-operator'], keepTime: true, includeVars: true }],
    templating: {
      list: [
        { type: 'datasource', name: 'datasource', query: 'prometheus' },
        ...filters.map(([variable, query]) => ({
          type: 'query',
          name: variable,
          datasource: SOURCE,
          query,
          refresh: 2,
          sort: 1,
          ...everything,
        })),
      ],
    },
    panels,
  };
}
