import { rm, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { done, type Outcome, stalled, waiting } from '../../../cim/outcome.ts';
import { publish } from '../../../host/atomic-file.ts';
import type { Servant } from '../../../briefs/engine.ts';
import type { Answer } from '../../../briefs/contract.ts';
import { shared } from '../../../host/turns.ts';
import { pause } from '../../../kube/backoff.ts';
import type { Families } from '../../../metrics/families.ts';
import { cutsOff, displaced, type Served, type ShareBrief, type ShareFacts } from '../contract.ts';
import { openssl, writeAccounts } from '../unix-accounts.ts';
import { actorOf, globalSection, numbered, type Roster, rosterOf, section } from './config.ts';
import { smbName } from './names.ts';
import type { Connections, Samba } from './samba.ts';

/** Every right, and every right but running a file. */
const RIGHTS = { all: 'S-1-1-0:ALLOWED/0/0x001f01ff', noExecute: 'S-1-1-0:ALLOWED/0/0x001f01df' };
const CLOSING_MS = 3000;

/** Makes one Samba serve all of a node's CIFS shares. */
export class SmbServant implements Servant<ShareBrief> {
  private readonly wanted = new Map<string, Served>();
  /** What Samba has, for new connections and old. */
  private applied = { shares: new Map<string, Served>(), roster: rosterOf([]) };
  private readonly hashes = new Map<string, string>();
  /** The shares whose rights leave out running a file. */
  private readonly unrunnable = new Set<string>();
  private readonly catchUp = shared(() => this.sync(new Map(this.wanted)));

  constructor(
    private readonly samba: Samba,
    families: Families,
  ) {
    let trees: Connections['trees'] = [];
    families.beforeScrape(async () => void (trees = this.wanted.size > 0 ? (await samba.connections()).trees : []));
    families.gauge('cim_file_share_sessions', 'The clients that are connected to a share.', ['namespace', 'name'], () =>
      [...this.wanted.values()].map(({ owner }) => [
        { namespace: owner.namespace, name: owner.name },
        trees.filter(({ service }) => service === smbName(owner)).length,
      ]),
    );
  }

  run(stop: AbortSignal): Promise<void> {
    return this.samba.run(stop);
  }

  facts(): ShareFacts {
    const { problem, port } = this.samba;
    return {
      ports: { first: port, last: port },
      fault: problem ? waiting('FileExportServiceNotAccessible', `Samba is not serving. ${problem}`) : undefined,
    };
  }

  async apply(brief: ShareBrief): Promise<Answer> {
    const { owner, settings } = brief;
    const fault = settings && (await displaced(brief.directory));
    await this.want(owner.uid, settings && !fault ? { ...brief, settings } : undefined);
    const [clash] = this.applied.roster.shares.get(owner.uid)?.taken ?? [];
    const taken =
      clash &&
      stalled(
        'InUse',
        `User ${clash.user} cannot log in: another CIFS share of this namespace on the node has that name from Secret ${clash.by}. Use that Secret, or another name.`,
      );
    return { outcome: fault ?? this.facts().fault ?? taken ?? done('Samba has it.') };
  }

  async release({ owner }: ShareBrief): Promise<Outcome> {
    await this.want(owner.uid);
    return done('Samba has let it go.');
  }

  async inUse(uid: string): Promise<boolean> {
    const share = this.applied.shares.get(uid);
    return (
      share !== undefined &&
      (await this.samba.connections()).trees.some(({ service }) => service === smbName(share.owner))
    );
  }

  private async want(uid: string, share?: Served): Promise<void> {
    const isSame = (other?: Served): boolean => JSON.stringify(other) === JSON.stringify(share);
    if (isSame(this.wanted.get(uid)) && isSame(this.applied.shares.get(uid))) return;
    if (share) this.wanted.set(uid, share);
    else this.wanted.delete(uid);
    await this.catchUp();
  }

  private async sync(shares: Map<string, Served>): Promise<void> {
    const { samba, applied: before } = this;
    await samba.prepared;
    const roster = rosterOf([...shares.values()]);
    // Samba can no longer name an account that is gone, so they go by number.
    const changed = numbered([...before.roster.passwords.keys()])
      .filter(({ name }) => roster.passwords.get(name) !== before.roster.passwords.get(name))
      .map(({ uid }) => uid);
    // An old password's sessions end before the new one works, and again afterwards, for those begun in between.
    await this.cutOff([], changed);
    await this.writeUsers(roster, [...shares.values()]);
    for (const [uid, share] of shares) await this.furnish(share, before.shares.get(uid));
    const sections = [...shares].map(([uid, share]) =>
      section(share, roster.shares.get(uid)?.accounts ?? [], this.linkOf(uid)),
    );
    await publish(samba.config, [globalSection(samba.home, samba.port), ...sections].join(''));
    const read = await samba.tool('testparm', '--suppress-prompt');
    const lost = [...shares.values()].find(({ owner }) => !read.includes(`\n[${smbName(owner)}]\n`));
    if (lost) throw new Error('Samba does not read its configuration as it was written');
    if (!samba.problem) await samba.tool('smbcontrol', 'smbd', 'reload-config');

    const narrowed = [...before.shares].filter(([uid, old]) => {
      const now = shares.get(uid);
      const left = before.roster.shares
        .get(uid)
        ?.accounts.some((one) => !roster.shares.get(uid)?.accounts.includes(one));
      return left || reconnects(old, now);
    });
    await this.cutOff(
      narrowed.map(([, { owner }]) => smbName(owner)),
      changed,
    );
    for (const uid of before.shares.keys()) if (!shares.has(uid)) await rm(this.linkOf(uid), { force: true });
    this.applied = { shares, roster };
  }

  private linkOf(uid: string): string {
    return join(this.samba.home, 'shares', uid);
  }

  private async furnish({ owner, directory, settings }: Served, old?: Served): Promise<void> {
    if (old?.directory.path !== directory.path) {
      await rm(this.linkOf(owner.uid), { force: true });
      await symlink(directory.path, this.linkOf(owner.uid));
    }
    const [name, denied] = [smbName(owner), settings.execute === 'NoAccess'];
    if (denied !== this.unrunnable.has(name)) await this.samba.setRights(name, RIGHTS[denied ? 'noExecute' : 'all']);
    this.unrunnable[denied ? 'add' : 'delete'](name);
  }

  private async writeUsers({ passwords }: Roster, shares: Served[]): Promise<void> {
    const users = numbered([...passwords.keys()]);
    const records: string[] = [];
    for (const { name, uid } of users) {
      const password = passwords.get(name) ?? '';
      // Node.js has no MD4.
      const hash =
        this.hashes.get(password) ??
        (await openssl(['dgst', '-md4', '-provider', 'legacy', '-r'], Buffer.from(password, 'utf16le')));
      this.hashes.set(password, hash);
      records.push(`${name}:${uid}:${'X'.repeat(32)}:${hash.slice(0, 32).toUpperCase()}:[UX         ]:LCT-40000000:\n`);
    }
    const current = new Set(passwords.values());
    for (const password of this.hashes.keys()) if (!current.has(password)) this.hashes.delete(password);
    await writeAccounts(this.samba.home, [
      ...new Map(shares.map(actorOf).map((actor) => [actor.name, actor])).values(),
      ...users,
    ]);
    await publish(join(this.samba.home, 'private', 'smbpasswd'), records.join(''), 0o600);
  }

  /** Samba checks rights only when a client connects. A process that does not close a share when asked is killed. */
  private async cutOff(shares: string[], accounts: number[]): Promise<void> {
    if (shares.length + accounts.length === 0) return;
    const { samba } = this;
    const { sessions, trees } = await samba.connections();
    sessions.filter(({ uid }) => accounts.includes(uid)).forEach(kill);
    let open = trees.filter(({ service }) => shares.includes(service));
    for (const name of new Set(open.map(({ service }) => service)))
      await samba.tool('smbcontrol', 'smbd', 'close-share', name);
    for (const until = performance.now() + CLOSING_MS; open.length > 0 && performance.now() < until; await pause(50)) {
      const { trees: left } = await samba.connections();
      open = open.filter(({ tcon_id }) => left.some((tree) => tree.tcon_id === tcon_id));
    }
    open.forEach(kill);
  }
}

/** Samba tells a client of its rights once, so it must connect again for more of them too. */
function reconnects(old: Served, now?: Served): boolean {
  const writable = (share?: Served): boolean | undefined =>
    share?.settings.table.some(({ readWrite }) => readWrite === 'ReadWrite');
  return (
    cutsOff(old.settings, now?.settings) ||
    old.directory.identity !== now?.directory.identity ||
    writable(old) !== writable(now)
  );
}

function kill({ server_id: { pid } }: { server_id: { pid: string } }): void {
  try {
    if (Number(pid) > 1) process.kill(Number(pid), 'SIGKILL');
  } catch {
    // It has just ended.
  }
}
