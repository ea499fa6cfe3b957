import { Client } from '../kube/client.ts';
import { Credentials } from '../kube/credentials.ts';
import { Transport } from '../kube/transport.ts';
import type { Instruments } from '../metrics/instruments.ts';

/** Fails at once if there are no credentials. An API server that is merely away is waited for. */
export async function connect(kubeconfig: string | undefined, { onRequest }: Instruments): Promise<Client> {
  const credentials = new Credentials(kubeconfig);
  await credentials.get();
  return new Client(new Transport(credentials), { onRequest });
}
