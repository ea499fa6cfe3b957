import { setMaxListeners } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { type Logger, pino } from 'pino';
import { messageOf } from '../cim/outcome.ts';
import { Instruments } from '../metrics/instruments.ts';
import { type Health, serveHealth } from '../metrics/server.ts';
import { VERSION } from '../version.ts';
import type { ServiceOptions } from './options.ts';

export interface Service extends Health {
  run(stop: AbortSignal): Promise<void>;
}

/** Less than Kubernetes's 30 s, so that a stop which hangs is ours to report. */
const STOP_MS = 25_000;

const V8_FLAGS = [
  // Under load the young generation would grow by some 30 MiB, and never give that back.
  '--semi-space-growth-factor=1',
  // For one that small, waking other threads costs more than they save.
  '--no-parallel-scavenge',
  // On a machine with much memory, the heap would grow to four times what is live before it is collected.
  '--heap-growing-percent=30',
];

/** Runs a long-lived process: logs, metrics, probes, and a clean stop on SIGTERM. */
export async function runService(
  name: string,
  options: ServiceOptions,
  build: (log: Logger, instruments: Instruments) => Promise<Service> | Service,
): Promise<never> {
  const log = pino(
    {
      base: { process: name },
      level: options.logLevel,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    process.stdout,
  );
  for (const flag of V8_FLAGS) setFlagsFromString(flag);
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.on(signal, () => {
      log.info({ signal }, 'stopping');
      stop.abort();
      setTimeout(() => {
        log.error('work under way did not end in time');
        process.exit(1);
      }, STOP_MS);
    });
  }
  try {
    const instruments = new Instruments();
    const service = await build(log, instruments);
    await serveHealth({ host: options.metricsAddress, port: options.metricsPort }, instruments, service);
    log.info({ version: VERSION }, 'started');
    await service.run(stop.signal);
  } catch (error) {
    log.fatal(messageOf(error));
    process.exit(1);
  }
  log.info('stopped');
  process.exit(0);
}
