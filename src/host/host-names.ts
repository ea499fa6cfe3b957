import { execFile } from 'node:child_process';
import { pause } from '../kube/backoff.ts';

interface Entry {
  addresses?: string[];
  askedAt: number;
  /** Set while a look-up runs. It resolves when that ends, or is no longer worth waiting for. */
  asking?: Promise<void>;
}

const FRESH_MS = 30_000;
const PATIENCE_MS = 1000;
const MOST_AT_ONCE = 32;

/** Host names, as the node resolves them. Look-ups run in children, so a slow name server holds nothing else up. */
export class HostNames {
  private readonly entries = new Map<string, Entry>();
  private running = 0;

  /** The last good answer; empty if the name never had one; nothing while the first look-up is under way. */
  async addressesOf(name: string): Promise<string[] | undefined> {
    const entry = this.entries.get(name) ?? { askedAt: -Infinity };
    this.entries.set(name, entry);
    const freshFor = entry.addresses?.length ? FRESH_MS : FRESH_MS / 6;
    if (!entry.asking && this.running < MOST_AT_ONCE && performance.now() - entry.askedAt > freshFor) {
      entry.asking = Promise.race([this.refresh(name, entry), pause(PATIENCE_MS)]);
    }
    if (!entry.addresses) await entry.asking;
    return entry.addresses;
  }

  private async refresh(name: string, entry: Entry): Promise<void> {
    this.running++;
    const lines = await new Promise<string>((answer) => {
      execFile('getent', ['ahosts', '--', name], { timeout: 20_000 }, (_, stdout) => answer(stdout));
    });
    const found = [...new Set(lines.match(/^[0-9a-f.:]+(?=\s)/gm))].sort();
    if (found.length > 0 || !entry.addresses) entry.addresses = found;
    entry.askedAt = performance.now();
    entry.asking = undefined;
    this.running--;
    for (const [old, { askedAt, addresses }] of this.entries) {
      if (addresses && entry.askedAt - askedAt > 100 * FRESH_MS) this.entries.delete(old);
    }
  }
}
