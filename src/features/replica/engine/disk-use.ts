import { readFile } from 'node:fs/promises';
import type { Owner } from '../../../cim/assignment.ts';
import type { Families } from '../../../metrics/families.ts';
import type { Daemon } from './daemon.ts';

interface Account {
  owner: Owner;
  read: number;
  written: number;
  /** What each running daemon had done when it was last looked at. */
  daemons: Map<Daemon, { read: number; written: number }>;
}

/** QEMU counts no request that comes over NBD, so this is the kernel's count of each daemon's disk I/O. */
export class DiskUse {
  private readonly accounts = new Map<string, Account>();

  constructor(families: Families) {
    families.beforeScrape(async () => {
      for (const account of this.accounts.values()) await this.look(account);
    });
    for (const way of ['read', 'written'] as const) {
      const help = `The bytes that a volume's or a replica's engine has ${way} on disk, copies included.`;
      families.counter(`cim_block_${way}_bytes_total`, help, ['kind', 'namespace', 'name'], () =>
        [...this.accounts.values()].map(({ owner: { kind, namespace, name }, [way]: bytes }) => [
          { kind, namespace, name },
          bytes,
        ]),
      );
    }
  }

  follow(id: string, owner: Owner, daemon: Daemon): Daemon {
    const account = this.accounts.get(id) ?? { owner, read: 0, written: 0, daemons: new Map() };
    this.accounts.set(id, account);
    account.daemons.set(daemon, { read: 0, written: 0 });
    // A daemon that serves one copy may come and go between two scrapes.
    daemon.beforeEnd = () => this.look(account);
    daemon.ended.addEventListener('abort', () => account.daemons.delete(daemon));
    return daemon;
  }

  forget(id: string): void {
    this.accounts.delete(id);
  }

  private async look(account: Account): Promise<void> {
    for (const [{ pid }, last] of account.daemons) {
      const counts = await readFile(`/proc/${pid}/io`, 'utf8').catch(() => '');
      for (const [way, field] of [
        ['read', /^read_bytes: (\d+)/m],
        ['written', /^write_bytes: (\d+)/m],
      ] as const) {
        const more = Math.max(0, Number(field.exec(counts)?.[1] ?? 0) - last[way]);
        account[way] += more;
        last[way] += more;
      }
    }
  }
}
