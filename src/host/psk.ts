import type { ConnectionOptions } from 'node:tls';

/** TLS 1.3 with a pre-shared key and no certificate. A key that is given this way works only with SHA-256 suites. */
export const PSK_TLS = { minVersion: 'TLSv1.3', ciphers: 'TLS_AES_128_GCM_SHA256' } as const;

export function pskClient(identity: string, psk: Buffer): ConnectionOptions {
  return {
    ...PSK_TLS,
    pskCallback: () => ({ psk, identity }),
    // Only the key proves who answers. A certificate proves nothing here, whoever signed it.
    checkServerIdentity: (_: string, certificate?: object) =>
      Object.keys(certificate ?? {}).length > 0 ? new Error('it does not have the key') : undefined,
  };
}
