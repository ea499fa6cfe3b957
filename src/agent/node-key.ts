import { join } from 'node:path';
import { generateKey, type PrivateKey } from '../cim/sealing.ts';
import { readIfPresent, writeDurably } from '../host/atomic-file.ts';
import { parseStored } from '../host/stored-format.ts';

interface KeyFile {
  version: 1;
  key: PrivateKey;
}

/** The node's own key, made on first use. Losing it costs nothing: the controller seals to the new one. */
export async function loadNodeKey(stateDir: string): Promise<PrivateKey> {
  const file = join(stateDir, 'node-key.json');
  const stored = await readIfPresent(file);
  if (stored !== undefined) return parseStored<KeyFile>(stored, file, 1).key;
  const fresh: KeyFile = { version: 1, key: generateKey() };
  await writeDurably(file, JSON.stringify(fresh));
  return fresh.key;
}
