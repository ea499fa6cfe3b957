import { EVERYONE, holds, type Network, prefixLength } from '../../host/network.ts';
import type { ShareOrder } from './schema.ts';

export type ReadWrite = ShareOrder['defaultReadWrite'];

export interface Rights {
  readWrite: ReadWrite;
  root: boolean;
}

/** Read from the top: the first row that holds a client gives its rights. A client in no row has none. */
export type AccessTable = (Rights & { network: Network })[];

/** The networks that the names in an order stand for. */
export interface Naming {
  host(name: string): Network[];
  accessPoint(name: string): Network[];
}

type Policy = Pick<
  ShareOrder,
  | 'defaultReadWrite'
  | 'clients'
  | 'clientAccess'
  | 'rootAccess'
  | 'rootAccessHosts'
  | 'accessPoints'
  | 'accessPointPorts'
>;

/** Higher ranks allow more. */
type Ranked = { network: Network; rank: number }[];

const RANKS: ReadWrite[] = ['NoAccess', 'ReadOnly', 'ReadWrite'];
const NONE: Rights = { readWrite: 'NoAccess', root: false };

/** The rank of the narrowest entry that holds `region`, and the lowest of those that tie. */
function rankOf(entries: Ranked, region: Network): number | undefined {
  return entries
    .filter(({ network }) => holds(network, region))
    .sort((a, b) => prefixLength(b.network) - prefixLength(a.network) || a.rank - b.rank)[0]?.rank;
}

function signedList(entries: string[] = [], networksOf: (name: string) => Network[]): Ranked {
  if (entries.includes('-*')) return [];
  return entries.flatMap((entry) =>
    (entry === '+*' ? EVERYONE : networksOf(entry.slice(1))).map((network) => ({
      network,
      rank: Number(entry[0] === '+'),
    })),
  );
}

/** Folds the spec's separate lists into the one table that an engine can check. */
export function accessTable(policy: Policy, naming: Naming): AccessTable {
  const ranked = (host: string, readWrite: ReadWrite): Ranked =>
    (host === '*' ? EVERYONE : naming.host(host)).map((network) => ({ network, rank: RANKS.indexOf(readWrite) }));
  const defaults = (policy.clients ?? ['*']).flatMap((host) => ranked(host, policy.defaultReadWrite));
  const overrides = (policy.clientAccess ?? []).flatMap(({ client, readWrite }) => ranked(client, readWrite));
  const roots = signedList(policy.rootAccess === 'AllowRootAccess' ? policy.rootAccessHosts : [], (name) =>
    naming.host(name),
  );
  const ports = { None: [], ServiceDefault: ['+*'], All: ['+*'], NamedPoints: policy.accessPointPorts }[
    policy.accessPoints
  ];
  const points = signedList(ports, (name) => naming.accessPoint(name));

  const rightsIn = (region: Network): Rights => {
    const readWrite = rankOf(points, region)
      ? RANKS[rankOf(overrides, region) ?? rankOf(defaults, region) ?? 0]
      : undefined;
    return readWrite && readWrite !== 'NoAccess' ? { readWrite, root: rankOf(roots, region) === 1 } : NONE;
  };
  const regions = new Set([defaults, overrides, roots, points].flat().map(({ network }) => network));
  const table: AccessTable = [];
  // Widest first, each going on top, and only where it differs from what the rows beneath already give.
  for (const network of [...regions].sort().sort((a, b) => prefixLength(a) - prefixLength(b))) {
    const [rights, inherited] = [rightsIn(network), rightsOf(table, network)];
    if (rights.readWrite !== inherited.readWrite || rights.root !== inherited.root)
      table.unshift({ network, ...rights });
  }
  return table;
}

export function rightsOf(table: AccessTable, region: Network): Rights {
  const { readWrite, root } = table.find(({ network }) => holds(network, region)) ?? NONE;
  return { readWrite, root };
}

/** Whether some client may do less under `after`. */
export function takesAway(before: AccessTable, after: AccessTable): boolean {
  return [...before, ...after].some(({ network }) => {
    const [had, has] = [rightsOf(before, network), rightsOf(after, network)];
    return RANKS.indexOf(has.readWrite) < RANKS.indexOf(had.readWrite) || (had.root && !has.root);
  });
}
