import { join } from 'node:path';
import ipaddr from 'ipaddr.js';
import { sha256 } from '../../../host/digest.ts';
import { EVERYONE, halves, holds, type Network, prefixLength } from '../../../host/network.ts';
import { oncePer } from '../../../host/once-per.ts';
import { isNewer } from '../../../kube/objects.ts';
import { type AccessTable, rightsOf } from '../access.ts';
import type { Served } from '../contract.ts';
import { NOBODY, type UnixAccount } from '../unix-accounts.ts';
import { accountName, smbName } from './names.ts';

export interface Roster {
  /** By account. */
  passwords: Map<string, string>;
  /** By share: its accounts, and the users whose names another Secret has. */
  shares: Map<string, { accounts: string[]; taken: { user: string; by: string }[] }>;
}

/** One server has one password for an account. So in a namespace, a name belongs to the Secret of the first share that has it. */
export function rosterOf(shares: Served[]): Roster {
  const holders = new Map<string, { name: string; revision: string }>();
  const roster: Roster = { passwords: new Map(), shares: new Map() };
  for (const { owner, settings } of shares.toSorted(
    (a, b) => a.since - b.since || (a.owner.uid < b.owner.uid ? -1 : 1),
  )) {
    const { source = { name: '', revision: '' }, passwords } = settings.accounts;
    const own: NonNullable<ReturnType<Roster['shares']['get']>> = { accounts: [], taken: [] };
    roster.shares.set(owner.uid, own);
    for (const [user, password] of Object.entries(passwords)) {
      const account = accountName(user, owner);
      const holder = holders.get(account);
      if (holder && holder.name !== source.name) own.taken.push({ user, by: holder.name });
      else own.accounts.push(account);
      // Two shares hear of a change to their Secret at different moments.
      if (holder && !(holder.name === source.name && isNewer(source.revision, holder.revision))) continue;
      holders.set(account, source);
      roster.passwords.set(account, password);
    }
  }
  return roster;
}

/** No file gets these ids, since a share's clients all act as its default user. Samba needs each to be different, and below 2^31. */
export function numbered(accounts: string[]): UnixAccount[] {
  const used = new Set<number>();
  return accounts.toSorted().map((name) => {
    let uid = 2 ** 30 + (Number.parseInt(sha256(name, 8), 16) % 2 ** 29);
    while (used.has(uid)) uid++;
    used.add(uid);
    return { name, uid, gid: NOBODY.gid };
  });
}

export const actorOf = ({ settings: { uid, gid } }: Served): UnixAccount => ({ name: `_${uid}_${gid}`, uid, gid });

/** Samba's exceptions do not nest, so the table is cut into networks that are wholly admitted. */
export function hostsAllowed(table: AccessTable): Network[] {
  const within = (region: Network, rows: AccessTable): Network[] => {
    const near = rows.filter(({ network }) => holds(region, network) || holds(network, region));
    if (near.some(({ network }) => !holds(network, region)))
      return halves(region).flatMap((half) => within(half, near));
    return rightsOf(near, region).readWrite === 'NoAccess' ? [] : [region];
  };
  return EVERYONE.flatMap((all) => within(all, table));
}

/**
 * Samba admits too many for an IPv6 prefix that ends within a byte, and all of IPv6 for one of three digits. It reads
 * a mask rightly, unless that is as short as `::`.
 */
function spelling(network: Network): string {
  const length = prefixLength(network);
  if (!network.includes(':') || length === 0) return network;
  return network.replace(/\d+$/, ipaddr.IPv6.subnetMaskFromPrefixLength(length).toString());
}

/** Every share's section is written again for each change. */
const hostsOf = oncePer((table: AccessTable) => hostsAllowed(table).map(spelling));

/**
 * Samba's files have no quoting: `%` starts a variable, `\` can join lines, and a value's only two quotes are dropped
 * if they are its ends. Each gives way to its wide form.
 */
const remark = (text: string): string =>
  text
    .replace(/[\p{Cc}\p{Cs}\s]+/gu, ' ')
    .replaceAll('%', '％')
    .replaceAll('\\', '＼')
    .trim()
    .replace(/^"([^"]*")?$/, (quoted) => quoted.replaceAll('"', '＂'));

/** The path is that of a link of ours, since the directory's own may hold anything. */
export function section(share: Served, accounts: string[], link: string): string {
  const { table, guests, comment, synchronous, encrypted, execute } = share.settings;
  const hosts = hostsOf(table);
  const admitted = [...accounts, ...(guests ? [NOBODY.name] : [])];
  const settings = {
    path: link,
    comment: remark(comment),
    // To Samba, an empty list admits everyone.
    available: admitted.length > 0 && hosts.length > 0,
    'valid users': admitted.join(' '),
    'hosts allow': hosts.join(' '),
    'hosts deny': 'ALL',
    'guest ok': guests,
    // Every tenant could list one that admits guests.
    browseable: !guests,
    'read only': !table.some(({ readWrite }) => readWrite === 'ReadWrite'),
    'force user': actorOf(share).name,
    'force group': actorOf(share).name,
    'sync always': synchronous,
    'server smb encrypt': encrypted ? 'required' : 'if_required',
    'acl allow execute always': execute === 'Execute',
  };
  return `[${smbName(share.owner)}]\n${lines(settings)}`;
}

function lines(settings: Record<string, string | number | boolean>): string {
  return Object.entries(settings)
    .map(([name, value]) => `  ${name} = ${value}\n`)
    .join('');
}

export const FOLDERS = {
  'private dir': 'private',
  'lock directory': 'lock',
  'state directory': 'state',
  'cache directory': 'cache',
  'pid directory': 'pid',
  'ncalrpc dir': 'rpc',
};

export function globalSection(home: string, port: number): string {
  return `[global]\n${lines({
    ...Object.fromEntries(Object.entries(FOLDERS).map(([name, folder]) => [name, join(home, folder)])),
    'server role': 'standalone server',
    'server string': 'cim-operator',
    'netbios name': 'CIM-OPERATOR',
    'smb ports': port,
    'disable netbios': true,
    'server min protocol': 'SMB2_10',
    'passdb backend': `smbpasswd:${join(home, 'private', 'smbpasswd')}`,
    'map to guest': 'Bad User',
    'guest account': NOBODY.name,
    'access based share enum': true,
    'load printers': false,
    'disable spoolss': true,
    'printcap name': '/dev/null',
    'usershare path': '',
    'host msdfs': false,
    'multicast dns register': false,
    'server multi channel support': false,
    'panic action': '',
    'enable core files': false,
    'log file': join(home, 'log'),
    'max log size': 500,
    'wide links': false,
    'unix extensions': false,
    'map archive': false,
    'create mask': '0666',
    'directory mask': '0777',
  })}`;
}
