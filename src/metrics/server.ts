import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Families } from './families.ts';

/** Each check returns what is wrong, or nothing. */
export interface Health {
  /** A fault that a restart would mend. */
  alive?: () => Promise<string | undefined>;
  ready: () => Promise<string | undefined> | string | undefined;
}

export interface Endpoint {
  host?: string;
  port: number;
}

/** Serves `/metrics`, `/healthz` and `/readyz`. */
export async function serveHealth(endpoint: Endpoint, metrics: Families, health: Health): Promise<Server> {
  const verdict = (fault?: string): [number, string] => (fault ? [503, `${fault}\n`] : [200, 'ok\n']);
  const answer = async (path?: string): Promise<[number, string]> => {
    if (path === '/healthz') return verdict(await health.alive?.());
    if (path === '/readyz') return verdict(await health.ready());
    return [404, 'Try /metrics, /healthz or /readyz.\n'];
  };
  const server = createServer((request, response) => {
    const path = request.url?.split('?')[0];
    const headers = { 'content-type': metrics.registry.contentType };
    // A failure ends the connection, so that half a scrape is not taken for a whole one.
    if (path === '/metrics') return void pipeline(metrics.scrape(), response.writeHead(200, headers)).catch(() => {});
    void answer(path)
      .catch((error: unknown): [number, string] => [500, `${String(error)}\n`])
      .then(([code, body]) => response.writeHead(code, headers).end(body));
  });
  try {
    await once(server.listen(endpoint), 'listening');
  } catch (error) {
    const fix = "Choose another port with --metrics-port (the chart's metricsPort values).";
    throw new Error(`Cannot serve metrics: ${(error as Error).message}. ${fix}`, { cause: error });
  }
  return server;
}
