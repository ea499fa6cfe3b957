import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

type Sample<L extends string> = [labels: Record<L, string>, value: number];

/** One process's metrics. A scrape reads memory and `/proc/self`, and never a pool. */
export class Instruments {
  readonly registry = new Registry();
  private readonly requests: Counter;
  private readonly watchRestarts: Counter;
  private readonly passes: Histogram;

  constructor() {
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

  /** A gauge whose series are built afresh for each scrape, so that none outlives its object. */
  live<L extends string>(name: string, help: string, labelNames: L[], samples: () => Sample<L>[]): void {
    const gauge: Gauge<L> = new Gauge({
      name,
      help,
      labelNames,
      registers: [this.registry],
      collect: () => {
        gauge.reset();
        for (const [labels, value] of samples()) gauge.set(labels, value);
      },
    });
  }

  /** The same for counts that something else keeps. */
  liveCounter<L extends string>(name: string, help: string, labelNames: L[], samples: () => Sample<L>[]): void {
    const counter: Counter<L> = new Counter({
      name,
      help,
      labelNames,
      registers: [this.registry],
      collect: () => {
        counter.reset();
        for (const [labels, value] of samples()) counter.inc(labels, value);
      },
    });
  }

  queues(all: () => { kind: string; depth: number }[]): void {
    this.live('cim_operator_queue_depth', 'Objects that wait for a pass.', ['kind'], () =>
      all().map(({ kind, depth }) => [{ kind }, depth]),
    );
  }
}
