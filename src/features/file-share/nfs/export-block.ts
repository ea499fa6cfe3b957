import type { Owner } from '../../../cim/assignment.ts';
import type { AccessTable, Rights } from '../access.ts';
import type { Directory } from '../directory.ts';
import { type Network, parseNetwork } from '../../../host/network.ts';
import { exportPath } from '../schema.ts';

export interface ExportSettings {
  table: AccessTable;
  v3: boolean;
  v4: boolean;
  synchronous: boolean;
  /** Whether a request without an identity is served. */
  anonymous: boolean;
  uid: number;
  gid: number;
}

export interface NfsExport {
  owner: Owner;
  exportId: number;
  /** Counts every id that the node has given out, where `exportId` wraps round. */
  serial: number;
  directory: Directory;
  /** Absent while it is not served. */
  settings?: ExportSettings;
}

export type ServedExport = Required<NfsExport>;

/** An export as Ganesha displays it. */
export interface Displayed {
  path: string;
  pseudo: string;
  clients: { network: string; uid: number; gid: number; options: number }[];
}

const ACCESS = { NoAccess: 'None', ReadOnly: 'RO', ReadWrite: 'RW' };

/** Ganesha's `EXPORT_OPTION_*` bits. */
const BIT = {
  squash: 0x2,
  otherSquash: 0x5,
  read: 0x20,
  write: 0x40,
  commit: 0x400,
  none: 0x1000,
  v3: 0x100000,
  v4: 0x200000,
};
const KNOWN_BITS = Object.values(BIT).reduce((a, b) => a | b);

/** Ganesha's parser knows neither a prefix of 0 bits nor one of three digits. */
function spellings(network: Network): string[] {
  if (network === '0.0.0.0/0') return ['0.0.0.0/1', '128.0.0.0/1'];
  if (network === '::/0') return ['::/1', '8000::/1'];
  return [network.replace(/\/128$/, '')];
}

/** Its lexer can take a final `\\"` for an escaped quote and read on, so a path ends in a slash, which it drops. */
export function quotePath(path: string): string {
  return `"${path.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}/"`;
}

/** Every setting stands in the client blocks, since those are all that can be read back. */
export function exportBlock({ owner, exportId, directory, settings }: ServedExport): string {
  const common = [
    `Protocols = ${[settings.v3 && 3, settings.v4 && 4].filter(Boolean).join(', ')};`,
    `SecType = ${settings.anonymous ? 'sys, none' : 'sys'};`,
    `NFS_Commit = ${settings.synchronous};`,
    `Anonymous_Uid = ${settings.uid}; Anonymous_Gid = ${settings.gid};`,
  ].join(' ');
  const clients = settings.table.map(({ network, readWrite, root }) => {
    const rights = `Access_Type = ${ACCESS[readWrite]}; Squash = ${root ? 'No_Root_Squash' : 'Root_Squash'};`;
    return `  CLIENT { Clients = ${spellings(network).join(', ')}; ${rights} ${common} }\n`;
  });
  return `EXPORT {
  Export_Id = ${exportId};
  Filesystem_Id = ${exportId}.${exportId};
  Path = ${quotePath(directory.path)};
  Pseudo = ${JSON.stringify(exportPath(owner))};
  Access_Type = None;
  SecType = sys;
  Attr_Expiration_Time = 0;
  FSAL { Name = VFS; }
${clients.join('')}}
`;
}

function optionBits({ readWrite, root }: Rights, { v3, v4, synchronous, anonymous }: ExportSettings): number {
  const set = {
    squash: !root,
    read: readWrite !== 'NoAccess',
    write: readWrite === 'ReadWrite',
    commit: synchronous,
    none: anonymous,
    v3,
    v4,
  };
  return Object.entries(set).reduce((bits, [name, on]) => (on ? bits | BIT[name as keyof typeof set] : bits), 0);
}

/** Whether the engine has exactly these clients, with these rights, in this order. */
export function grantsExactly({ clients }: Displayed, settings: ExportSettings): boolean {
  const line = (network: string, ...numbers: number[]): string => [parseNetwork(network), ...numbers].join(' ');
  const wanted = settings.table.flatMap((row) =>
    spellings(row.network).map((network) => line(network, settings.uid, settings.gid, optionBits(row, settings))),
  );
  return (
    wanted.join() ===
    clients.map(({ network, uid, gid, options }) => line(network, uid, gid, options & KNOWN_BITS)).join()
  );
}
