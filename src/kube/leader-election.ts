import type { Logger } from 'pino';
import { pause } from './backoff.ts';
import type { Client } from './client.ts';
import { Lease, microTime } from './lease.ts';
import type { ObjectName } from './objects.ts';
import { hasCode } from './transport.ts';

export interface ElectionOptions {
  lease: ObjectName;
  /** Unique among running candidates. A candidate that restarts under its old identity resumes at once. */
  identity: string;
  log: Logger;
  leaseSeconds?: number;
}

/** The right to write, for as long as it lasts. */
export interface Term {
  /** Aborts when the term is over. */
  signal: AbortSignal;
  /**
   * Returns the milliseconds for which no rival can lead. Throws when the term is over, even if the process was frozen
   * and no timer has said so yet.
   */
  permit: () => number;
}

/**
 * Elects one leader through a Lease. No two clocks are compared: a rival waits a whole lease from when it saw the
 * last renewal, and the leader stops at two thirds of one from when it sent it.
 */
export class LeaderElection {
  private readonly client: Client;
  private readonly leaseMs: number;
  private seen?: { lease: Lease; at: number };
  private answeredAt = -Infinity;
  private leadsUntil = -Infinity;

  constructor(
    client: Client,
    private readonly options: ElectionOptions,
  ) {
    this.leaseMs = (options.leaseSeconds ?? 15) * 1000;
    this.client = client.with({ deadlineMs: this.leaseMs / 3 });
  }

  get leading(): boolean {
    return performance.now() < this.leadsUntil;
  }

  /** Whether the API server has lately shown us the Lease. */
  get inTouch(): boolean {
    return performance.now() - this.answeredAt < this.leaseMs;
  }

  /** Runs `lead` for each term that is won, until `stop` aborts. `lead` must return once its term aborts. */
  async run(stop: AbortSignal, lead: (term: Term) => Promise<void>): Promise<void> {
    while (!stop.aborted) {
      if (await this.claim()) await this.serve(stop, lead);
      await pause((this.leaseMs / 8) * (1 + Math.random() / 5), stop);
    }
    await this.resign();
  }

  private async serve(stop: AbortSignal, lead: (term: Term) => Promise<void>): Promise<void> {
    const { log, identity } = this.options;
    const term = new AbortController();
    const end = (): void => term.abort(new Error('This replica no longer leads'));
    const permit = (): number => {
      if (!this.leading) end();
      term.signal.throwIfAborted();
      return this.leadsUntil + this.leaseMs / 3 - performance.now();
    };
    if (stop.aborted) return;
    log.info({ identity }, 'leading');
    stop.addEventListener('abort', end);
    await Promise.all([lead({ signal: term.signal, permit }).finally(end), this.hold(term.signal).finally(end)]);
    stop.removeEventListener('abort', end);
    if (!stop.aborted) log.warn({ identity }, 'the leader lease was lost; standing by');
  }

  private async hold(term: AbortSignal): Promise<void> {
    while (this.leading) {
      await pause(Math.min(this.leaseMs / 8, this.leadsUntil - performance.now()), term);
      if (term.aborted || !this.leading) return;
      await this.claim(
        this.client.with({ deadlineMs: Math.min(this.leaseMs / 3, this.leadsUntil - performance.now()) }),
      );
    }
  }

  /** Takes or renews the lease if it may, and returns whether it did. */
  private async claim(client = this.client): Promise<boolean> {
    const sentAt = performance.now();
    try {
      const lease = await client.get(Lease, this.options.lease);
      this.answeredAt = performance.now();
      if (lease && this.heldByRival(lease)) {
        this.leadsUntil = -Infinity;
        return false;
      }
      const spec = this.specAfter(lease);
      const written = lease
        ? await client.merge(Lease, lease, { spec })
        : await client.create(Lease, { metadata: { ...this.options.lease }, spec });
      this.seen = { lease: written, at: performance.now() };
      this.leadsUntil = sentAt + (this.leaseMs * 2) / 3;
      return this.leading;
    } catch (error) {
      if (!hasCode(error, 409)) this.options.log.warn(`cannot claim the leader lease: ${String(error)}`);
      return false;
    }
  }

  private heldByRival(lease: Lease): boolean {
    if (this.seen?.lease.metadata.resourceVersion !== lease.metadata.resourceVersion) {
      this.seen = { lease, at: performance.now() };
    }
    const { holderIdentity, leaseDurationSeconds = 0 } = lease.spec;
    if (!holderIdentity || holderIdentity === this.options.identity) return false;
    return performance.now() < this.seen.at + leaseDurationSeconds * 1000;
  }

  private specAfter(lease?: Lease): Lease['spec'] {
    const now = microTime(new Date());
    const renewal = {
      holderIdentity: this.options.identity,
      leaseDurationSeconds: this.leaseMs / 1000,
      renewTime: now,
    };
    if (lease?.spec.holderIdentity === this.options.identity) return renewal;
    return { ...renewal, acquireTime: now, leaseTransitions: (lease?.spec.leaseTransitions ?? -1) + 1 };
  }

  /** Frees the lease, so that the next leader need not wait for it to run out. */
  private async resign(): Promise<void> {
    this.leadsUntil = -Infinity;
    if (this.seen?.lease.spec.holderIdentity !== this.options.identity) return;
    await this.client
      .merge(Lease, this.seen.lease, { spec: { holderIdentity: '' } })
      .catch((error: unknown) => this.options.log.warn(`cannot free the leader lease: ${String(error)}`));
  }
}
