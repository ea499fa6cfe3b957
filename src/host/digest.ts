import { createHash } from 'node:crypto';

/** In hex. With `digits`, only its start. */
export function sha256(bytes: string | Buffer, digits?: number): string {
  return createHash('sha256').update(bytes).digest('hex').slice(0, digits);
}
