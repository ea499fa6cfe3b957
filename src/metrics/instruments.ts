import { collectDefaultMetrics, Counter, Histogram } from 'prom-client';
import { Allocations } from './allocations.ts';
import { Families } from './families.ts';

/** One process's metrics. A scrape reads memory and `/proc`, and never a pool. */
export class Instruments extends Families {
  readonly allocations = new Allocations(this);
  private readonly requests: Counter;
  private readonly watchRestarts: Counter;
  private readonly passes: Histogram;

  constructor() {
    super();
    const registers = [this.registry];
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    // Gauges named like counters, which Prometheus's linter refuses.
    for (const what of ['handles', 'requests', 'resources'])
      this.registry.removeSingleMetric(`nodejs_active_${what}_total`);
    this.requests = new Counter({
      name: 'cim_operator_api_requests_total',
      help: 'Requests to the API server, watches aside. Every success has code 200, and no answer has code 0.',
      labelNames: ['method', 'resource', 'code'],
      registers,
    });
    this.watchRestarts = new Counter({
      name: 'cim_operator_watch_restarts_total',
      help: 'Watches that expired, went silent or failed.',
      labelNames: ['resource', 'cause'],
      registers,
    });
    this.passes = new Histogram({
      name: 'cim_operator_reconcile_duration_seconds',
      help: 'The time of one pass over one object.',
      labelNames: ['kind', 'result'],
      buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
      registers,
    });
  }

  readonly onRequest = (method: string, resource: string, code: number): void => {
    this.requests.inc({ method, resource, code });
  };

  readonly onWatchRestart = (resource: string, cause: string): void => {
    this.watchRestarts.inc({ resource, cause });
  };

  async timed(kind: string, pass: Promise<void>): Promise<void> {
    const end = this.passes.startTimer({ kind, result: 'error' });
    try {
      await pass;
    } catch (error) {
      end();
      throw error;
    }
    end({ result: 'success' });
  }

  queues(all: () => { kind: string; depth: number }[]): void {
    this.gauge('cim_operator_queue_depth', 'Objects that wait for a pass.', ['kind'], () =>
      all().map(({ kind, depth }) => [{ kind }, depth]),
    );
  }

  watches(all: () => { type: { plural: string }; healthy: boolean }[]): void {
    this.gauge('cim_operator_watch_up', 'Whether a cache is full, and its last watch was accepted.', ['resource'], () =>
      all().map(({ type, healthy }) => [{ resource: type.plural }, Number(healthy)]),
    );
  }
}
