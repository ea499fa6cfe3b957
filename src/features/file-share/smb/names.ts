import { sha256 } from '../../../host/digest.ts';
import type { Holder } from '../../../host/territory.ts';

export const SMB_PORT = 445;

/** Windows takes no longer name. */
const LONGEST = 80;

/** A namespace has no dot in it, so no two shares have one name, and none has a name that Samba reserves. */
export function smbName({ name, namespace }: Holder): string {
  const whole = `${name}.${namespace}`;
  return whole.length <= LONGEST ? whole : `${name.slice(0, 40).replaceAll('.', '-')}-${sha256(whole, 32)}`;
}

export const accountName = (user: string, { namespace }: Holder): string => `${user}.${namespace}`;
