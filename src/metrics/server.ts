import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Registry } from 'prom-client';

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
export async function serveHealth(endpoint: Endpoint, registry: Registry, health: Health): Promise<Server> {
  const verdict = (fault?: string): [number, string] => (fault ? [503, `${fault}\n`] : [200, 'ok\n']);
  const answer = async (path?: string): Promise<[number, string]> => {
    if (path === '/metrics') return [200, await registry.metrics()];
    if (path === '/healthz') return verdict(await health.alive?.());
    if (path === '/readyz') return verdict(await health.ready());
    return [404, 'Try /metrics, /healthz or /readyz.\n'];
  };
  const server = createServer((request, response) => {
    void answer(request.url?.split('?')[0])
      .catch((error: unknown): [number, string] => [500, `${String(error)}\n`])
      .then(([code, body]) => response.writeHead(code, { 'content-type': registry.contentType }).end(body));
  });
  try {
    await once(server.listen(endpoint), 'listening');
  } catch (error) {
    const fix = "Choose another port with --metrics-port (the chart's metricsPort values).";
    throw new Error(`Cannot serve metrics: ${(error as Error).message}. ${fix}`, { cause: error });
  }
  return server;
}
