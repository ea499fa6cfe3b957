import type { Lab } from './lab.ts';

/** The writes to our kinds and to Events, by the API server's own count. Leases are not among them. */
export async function apiWrites(lab: Lab): Promise<number> {
  const metrics = await lab.run(['kubectl', 'get', '--raw=/metrics']);
  return metrics
    .split('\n')
    .filter((line) => line.startsWith('apiserver_request_total{') && /verb="(POST|PUT|PATCH|APPLY|DELETE)"/.test(line))
    .filter((line) => /group="cim-operator\.io"|resource="events"/.test(line))
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}
