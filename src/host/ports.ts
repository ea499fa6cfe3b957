import { once } from 'node:events';
import { createServer } from 'node:net';
import { codeOf } from './atomic-file.ts';

export async function isFree(port: number): Promise<boolean> {
  const server = createServer();
  try {
    await once(server.listen(port), 'listening');
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE') return false;
    throw error;
  }
  await once(server.close(), 'close');
  return true;
}

export async function requireFree(port: number, chartValue: string): Promise<void> {
  if (await isFree(port)) return;
  throw new Error(
    `TCP port ${port} is already in use on the host. Stop what uses it, or change the chart's ${chartValue} and delete the engine's pod.`,
  );
}
