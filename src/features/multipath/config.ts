import { type Behaviour, type Device, HIGHEST_WEIGHT, type MultipathOrder } from './schema.ts';

/** One block of multipath.conf. */
export interface Block {
  kind: 'defaults' | 'device' | 'multipath';
  /** What it is for, and what it sets. */
  match: Record<string, string>;
  values: Record<string, string>;
}

export const SELECTORS = { RoundRobin: 'round-robin 0', LeastBlocks: 'service-time 0', LeastIO: 'queue-length 0' };

/** Paths are grouped by priority, so that an asymmetric array's slow ones never share the load. */
function valuesOf({ loadBalanceType, autoFailbackEnabled }: Behaviour): Block['values'] {
  const selector = (SELECTORS as Record<string, string | undefined>)[loadBalanceType ?? ''];
  return {
    ...(loadBalanceType && { path_grouping_policy: selector ? 'group_by_prio' : 'failover' }),
    ...(selector && { path_selector: selector }),
    ...(autoFailbackEnabled !== undefined && { failback: autoFailbackEnabled ? 'immediate' : 'manual' }),
  };
}

export function weightsOf({ pathWeights = [], overridePath }: Device): { path: string; weight: number }[] {
  return [...(overridePath ? [{ path: overridePath, weight: HIGHEST_WEIGHT + 1 }] : []), ...pathWeights];
}

/** For a SCSI address, or for a path's four WWNs, of which the target's port is the last. */
export const patternOf = (path: string): string =>
  path.startsWith('0x') ? `:${path}$` : `^${path.replaceAll('*', '[0-9]+')}$`;

function deviceValues(device: Device): Block['values'] {
  const weights = weightsOf(device);
  if (weights.length === 0) return valuesOf(device);
  const by = weights[0]?.path.startsWith('0x') ? 'wwn' : 'hbtl';
  return {
    path_grouping_policy: 'group_by_prio',
    ...valuesOf(device),
    prio: 'weightedpath',
    prio_args: [by, ...weights.flatMap(({ path, weight }) => [patternOf(path), weight])].join(' '),
    ...(device.overridePath && { failback: 'immediate' }),
  };
}

/** multipathd shows all of `prio_args`, but uses only this many characters. */
const LONGEST_WEIGHTS = 254;

/** The first device whose weights would be cut short. */
export function overweighted({ devices = [] }: MultipathOrder): Device | undefined {
  return devices.find((device) => (deviceValues(device).prio_args ?? '').length > LONGEST_WEIGHTS);
}

const whole = (text: string): string => `^${text.replace(/[.+()]/g, '[$&]')}$`;

/** @param detectsGrouping multipathd has `detect_pgpolicy`, which for an asymmetric array beats any grouping that is set. */
export function blocksOf({ defaults, products = [], devices = [] }: MultipathOrder, detectsGrouping = false): Block[] {
  const asSet = detectsGrouping && { detect_pgpolicy: 'no' };
  // Left alone, a path that is well is checked four times less often.
  const polling = defaults?.pollingRate && {
    polling_interval: `${defaults.pollingRate}`,
    max_polling_interval: `${defaults.pollingRate}`,
  };
  const blocks: Block[] = [
    {
      kind: 'defaults',
      match: {},
      values: {
        ...valuesOf(defaults ?? {}),
        ...polling,
        ...(defaults?.loadBalanceType === 'NoLoadBalancing' && asSet),
      },
    },
    ...products.map((one): Block => ({
      kind: 'device',
      match: { vendor: whole(one.vendor), product: whole(one.product) },
      // A detected prioritizer beats even a device's own, and detection cannot be turned off for one device.
      values: {
        ...valuesOf(one),
        ...(one.loadBalanceType && asSet),
        ...(one.weightsOverrideALUA && { detect_prio: 'no', prio: 'alua' }),
      },
    })),
    ...devices.map((one): Block => ({ kind: 'multipath', match: { wwid: one.wwid }, values: deviceValues(one) })),
  ];
  return blocks.filter(({ values }) => Object.keys(values).length > 0);
}

export const titleOf = ({ kind, match }: Block): string =>
  kind === 'defaults'
    ? 'the defaults'
    : match.wwid
      ? `device ${match.wwid}`
      : `product ${`${match.vendor} ${match.product}`.replace(/[$^[\]]/g, '')}`;

export function render(blocks: Block[]): string {
  const body = ({ match, values }: Block, indent: string): string =>
    Object.entries({ ...match, ...values })
      .map(([name, value]) => `${indent}${name} "${value}"\n`)
      .join('');
  return (['defaults', 'device', 'multipath'] as const)
    .map((kind) => {
      const own = blocks.filter((block) => block.kind === kind);
      const inner = own.map((block) =>
        kind === 'defaults' ? body(block, '\t') : `\t${kind} {\n${body(block, '\t\t')}\t}\n`,
      );
      return own.length > 0 ? `${kind === 'defaults' ? kind : `${kind}s`} {\n${inner.join('')}}\n` : '';
    })
    .join('');
}

/** The blocks of `show config`, each with all that it says among its values. */
export function parseBlocks(config: string): Omit<Block, 'match'>[] {
  const wanted = config.replace(/^blacklist\w* \{[^]*?^\}/gm, '');
  return [...wanted.matchAll(/^\t?(defaults|device|multipath) \{([^]*?)^\t?\}/gm)].map(([, kind, body = '']) => ({
    kind: kind as Block['kind'],
    values: Object.fromEntries(
      [...body.matchAll(/^\s+(\w+) "?(.*?)"?$/gm)].map(([, name = '', value = '']) => [name, value]),
    ),
  }));
}

/** The first setting that multipathd does not have as it was written. */
export function missingFrom(read: ReturnType<typeof parseBlocks>, blocks: Block[]): string | undefined {
  for (const block of blocks) {
    const { kind, match, values } = block;
    const same = read.filter(
      (one) => one.kind === kind && Object.entries(match).every(([name, value]) => one.values[name] === value),
    );
    const found = Object.assign({}, ...same.map((one) => one.values)) as Block['values'];
    const [name, value] = Object.entries(values).find(([key, wanted]) => found[key] !== wanted) ?? [];
    if (name) return `${name} for ${titleOf(block)} is ${found[name] ?? 'not set'}, and not ${value}`;
  }
  return undefined;
}
