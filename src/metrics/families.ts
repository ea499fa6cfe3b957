import { setImmediate as nextTurn } from 'node:timers/promises';
import { Counter, Gauge, Registry } from 'prom-client';
import { pause } from '../kube/backoff.ts';

/** A label without a value is left out, and so is a sample. */
export type Sample = [labels: object, value: number | undefined];

/** How long a scrape waits for fresh readings before it makes do with the last. */
const READING_MS = 250;

/** Metrics whose series are built afresh for each scrape, so that none outlives its object. */
export class Families {
  readonly registry = new Registry();
  private readonly readings: { read: () => Promise<void>; underWay?: Promise<unknown> }[] = [];

  gauge(name: string, help: string, labelNames: string[], samples: () => Iterable<Sample>): void {
    this.fill(new Gauge({ name, help, labelNames, registers: [this.registry] }), samples);
  }

  /** For counts that something else keeps. */
  counter(name: string, help: string, labelNames: string[], samples: () => Iterable<Sample>): void {
    this.fill(new Counter({ name, help, labelNames, registers: [this.registry] }), samples);
  }

  /** Has `read` bring something up to date as a scrape begins. It may fail or hang, and the scrape goes on. */
  beforeScrape(read: () => Promise<void>): void {
    this.readings.push({ read });
  }

  /** Prometheus's text format, a family at a time, with a turn for all other work in between. */
  async *scrape(): AsyncGenerator<string> {
    const readings = this.readings.map((one) => {
      const done = (): void => (one.underWay = undefined);
      return (one.underWay ??= one.read().then(done, done));
    });
    await Promise.race([Promise.all(readings), pause(READING_MS)]);
    for (const { name } of this.registry.getMetricsAsArray()) {
      yield `${await this.registry.getSingleMetricAsString(name)}\n`;
      await nextTurn();
    }
  }

  /** prom-client would keep every series between scrapes, and take longer to file each than to print it. */
  private fill(metric: Gauge | Counter, samples: () => Iterable<Sample>): void {
    const empty = metric.get();
    metric.get = async () => {
      const series = new Map<string, { labels: Record<string, string>; value: number }>();
      for (const [given, value] of samples()) {
        if (value === undefined) continue;
        const labels: Record<string, string> = {};
        let key = '';
        for (const [name, text] of Object.entries(given) as [string, string | undefined][]) {
          if (text !== undefined) labels[name] = text;
          key += `${text}\n`;
        }
        // A resource and its namesake may be there together for a moment, and Prometheus takes no series twice.
        series.set(key, { labels, value });
      }
      return { ...(await empty), values: [...series.values()] };
    };
  }
}
