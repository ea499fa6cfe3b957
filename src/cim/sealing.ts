import {
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  generateKeyPairSync,
  hkdfSync,
  type JsonWebKey,
} from 'node:crypto';
import { compactDecrypt } from 'jose/jwe/compact/decrypt';
import { CompactEncrypt } from 'jose/jwe/compact/encrypt';
import type { PublicKey } from './managed-node.ts';

export type Secrets = Record<string, string>;
export type PrivateKey = PublicKey & { d: string };

const ALGORITHM = 'ECDH-ES+A256KW';
const CIPHER = 'A256GCM';

export function generateKey(): PrivateKey {
  return generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ format: 'jwk' }) as PrivateKey;
}

export function publicPart({ kty, crv, x, y }: PrivateKey): PublicKey {
  return { kty, crv, x, y };
}

/** The owner's uid is sealed in, so a copy in another resource's Assignment does not open. */
export function seal(secrets: Secrets, ownerUid: string, key: PublicKey): Promise<string> {
  return new CompactEncrypt(Buffer.from(JSON.stringify(secrets)))
    .setProtectedHeader({ alg: ALGORITHM, enc: CIPHER, sub: ownerUid })
    .encrypt(createPublicKey({ key: key as JsonWebKey, format: 'jwk' }));
}

export async function unseal(jwe: string, ownerUid: string, key: PrivateKey): Promise<Secrets> {
  const { plaintext, protectedHeader } = await compactDecrypt(jwe, createPrivateKey({ key, format: 'jwk' }), {
    keyManagementAlgorithms: [ALGORITHM],
    contentEncryptionAlgorithms: [CIPHER],
  });
  if (protectedHeader.sub !== ownerUid) throw new Error('they were sealed for another resource');
  return JSON.parse(Buffer.from(plaintext).toString()) as Secrets;
}

/** Two nodes arrive at the same key from their own and each other's, so the controller never holds it. */
export function pairKey(own: PrivateKey, peer: PublicKey, ownerUid: string): Buffer {
  const privateKey = createPrivateKey({ key: own, format: 'jwk' });
  const shared = diffieHellman({ privateKey, publicKey: createPublicKey({ key: peer as JsonWebKey, format: 'jwk' }) });
  return Buffer.from(hkdfSync('sha256', shared, ownerUid, 'cim-operator pair key 1', 32));
}
