import { patternOf, SELECTORS, weightsOf } from './config.ts';
import type { MultipathMap, Path } from './multipathd.ts';
import { type Behaviour, type Device, type MapState, MOST_PATHS, type MultipathOrder } from './schema.ts';

export const works = ({ dm_st, chk_st }: Path): boolean => dm_st === 'active' && chk_st !== 'faulty';

export function loadBalanceTypeOf(selector = '', grouped = true): string {
  const [type = 'Other'] =
    Object.entries(SELECTORS).find(([, name]) => selector.split(' ')[0] === name.split(' ')[0]) ?? [];
  return grouped ? type : 'NoLoadBalancing';
}

function entriesFor(
  { products = [], devices = [] }: MultipathOrder,
  map: MultipathMap,
): { product?: Behaviour & { minimumPaths?: number }; device?: Device } {
  return {
    product: products.find(({ vendor, product }) => vendor === map.vend && product === map.prod),
    device: devices.find(({ wwid }) => wwid === map.uuid),
  };
}

export function covers(order: MultipathOrder, map: MultipathMap): boolean {
  const { product, device } = entriesFor(order, map);
  return (order.defaults ?? product ?? device) !== undefined;
}

export function stateOf(order: MultipathOrder, map: MultipathMap, nodeName: string, last?: MapState): MapState {
  const { product, device } = entriesFor(order, map);
  const groups = map.path_groups;
  // Until there has been I/O, the kernel calls no group active, and will take the first that works.
  const carrying = groups.find(({ dm_st }) => dm_st === 'active') ?? groups.find(({ paths }) => paths.some(works));
  const paths = groups.flatMap((group) =>
    group.paths.map((path): MapState['paths'][number] => ({
      device: path.dev,
      scsiAddress: path.hcil,
      state: works(path) ? (group === carrying ? 'Active' : 'Passive') : 'Failed',
      priority: Math.max(0, path.pri),
    })),
  );
  const workingPaths = paths.filter(({ state }) => state !== 'Failed').length;
  const mostPaths = Math.max(paths.length, last?.mostPaths ?? 0);
  const minimum = [device, product, order.defaults].find((entry) => entry?.minimumPaths)?.minimumPaths;
  return {
    nodeName,
    name: map.name,
    wwid: map.uuid,
    vendor: map.vend,
    product: map.prod,
    loadBalanceType: loadBalanceTypeOf(groups[0]?.selector, !isFailover(map)),
    autoFailbackEnabled: map.failback !== 'manual' && map.failback !== '-',
    workingPaths,
    mostPaths,
    degraded: workingPaths < Math.max(paths.length, minimum ?? mostPaths),
    paths: paths.sort((a, b) => (a.scsiAddress < b.scsiAddress ? -1 : 1)).slice(0, MOST_PATHS),
  };
}

/** Paths of one priority are apart only where each has a group of its own. */
function isFailover({ path_groups: groups }: MultipathMap): boolean {
  const priorities = groups.flatMap(({ paths }) => paths.filter(works).slice(0, 1)).map(({ pri }) => pri);
  return new Set(priorities).size < priorities.length;
}

/**
 * How a map differs from what is set for it. An `overrides` section of the host's would beat a product's settings, and
 * `theirs` are those that other policies have for the device.
 */
export function mismatch(order: MultipathOrder, map: MultipathMap, theirs: MultipathOrder[]): string | undefined {
  const { product, device } = entriesFor(order, map);
  const outranked = theirs.some((other) => entriesFor(other, map).device);
  const { loadBalanceType: type, autoFailbackEnabled } = { ...(!outranked && product), ...device };
  const groups = map.path_groups;
  const now = stateOf(order, map, '');
  const balanced =
    type === 'NoLoadBalancing'
      ? groups.every(({ paths }) => paths.length <= 1)
      : !type || groups.length === 0 || type === now.loadBalanceType;
  // Detection of the grouping cannot be turned off for one device.
  const hint =
    type === 'NoLoadBalancing' && !product?.loadBalanceType
      ? `. If the array is asymmetric, set a loadBalanceType for vendor ${map.vend}, product ${map.prod} too`
      : '';
  if (!balanced) return `map ${map.name} has ${now.loadBalanceType}, and not ${type}${hint}`;
  const failback = device?.overridePath ? true : autoFailbackEnabled;
  if (failback !== undefined && failback !== now.autoFailbackEnabled)
    return `map ${map.name} has failback ${map.failback}`;
  return device && misweighted(device, map);
}

function misweighted(device: Device, { name, vend, prod, path_groups }: MultipathMap): string | undefined {
  const weights = weightsOf(device);
  for (const path of path_groups.flatMap(({ paths }) => paths).filter(works)) {
    const entry = weights.find((one) =>
      new RegExp(patternOf(one.path)).test(one.path.startsWith('0x') ? `:${path.target_wwpn}` : path.hcil),
    );
    if (entry && entry.weight !== path.pri)
      return `path ${path.dev} of map ${name} has priority ${path.pri}, and not ${entry.weight}. If the array is asymmetric, set weightsOverrideALUA for vendor ${vend}, product ${prod}`;
  }
  return undefined;
}
