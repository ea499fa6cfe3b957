import { join } from 'node:path';
import type { Logger } from 'pino';
import { generateKey, type PrivateKey } from '../cim/sealing.ts';
import { writeDurably } from '../host/atomic-file.ts';
import { dropIfDamaged, readStored } from '../host/stored-format.ts';

interface KeyFile {
  version: 1;
  key: PrivateKey;
}

/** The node's own key, made on first use. Losing it costs nothing: the controller seals to the new one. */
export async function loadNodeKey(stateDir: string, log: Logger): Promise<PrivateKey> {
  const file = join(stateDir, 'node-key.json');
  const stored = await readStored<KeyFile>(file, 1).catch(dropIfDamaged(log));
  if (stored) return stored.key;
  const fresh: KeyFile = { version: 1, key: generateKey() };
  await writeDurably(file, JSON.stringify(fresh));
  return fresh.key;
}
