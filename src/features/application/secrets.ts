import { compactDecrypt } from 'jose/jwe/compact/decrypt';
import { CompactEncrypt } from 'jose/jwe/compact/encrypt';
import { invalid } from '../../cim/job.ts';
import { Trouble, waiting } from '../../cim/outcome.ts';
import type { Account } from '../../controller/account.ts';
import { Secret } from '../../controller/secrets.ts';
import { isManifest, type Manifest } from './package.ts';

const ALGORITHM = 'PBES2-HS512+A256KW';
const CIPHER = 'A256GCM';
const ROUNDS = 220_000;
const LEAST_BYTES = 16;

export async function readPassphrase(account: Account, name: string): Promise<Buffer> {
  const secret = await account.client.get(Secret, { name, namespace: account.namespace });
  const passphrase = Buffer.from(secret?.data?.passphrase ?? '', 'base64');
  if (passphrase.length >= LEAST_BYTES) return passphrase;
  throw new Trouble(
    waiting(
      'InvalidParameter',
      `There is no Secret ${name} whose key "passphrase" has ${LEAST_BYTES} bytes or more. Create it.`,
    ),
  );
}

export function encrypt(secrets: Manifest[], passphrase: Buffer): Promise<string> {
  return new CompactEncrypt(Buffer.from(JSON.stringify(secrets)))
    .setProtectedHeader({ alg: ALGORITHM, enc: CIPHER })
    .setKeyManagementParameters({ p2c: ROUNDS })
    .encrypt(passphrase);
}

export async function decrypt(jwe: string, passphrase: Buffer): Promise<Manifest[]> {
  const limits = {
    keyManagementAlgorithms: [ALGORITHM],
    contentEncryptionAlgorithms: [CIPHER],
    maxPBES2Count: 4 * ROUNDS,
  };
  const secrets = await compactDecrypt(jwe, passphrase, limits)
    .then(({ plaintext }): unknown => JSON.parse(Buffer.from(plaintext).toString()))
    .catch(() => undefined);
  if (Array.isArray(secrets) && secrets.every(isManifest)) return secrets;
  throw invalid("The passphrase does not open the package's Secrets. Use the one that they were exported with.");
}
