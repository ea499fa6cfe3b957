import { createSecureContext } from 'node:tls';
import { messageOf, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import type { Secrets } from '../../cim/sealing.ts';
import { type Accounts, GUEST_NAMES, type Settings } from './contract.ts';
import { type ShareOrder, USER_PREFIX } from './schema.ts';

const LONGEST_PASSWORD = 127;

function faultIn(user: string, password: string): string | undefined {
  if (!/^[a-z][-a-z0-9_]{0,31}$/.test(user) || GUEST_NAMES.includes(user))
    return `a name must be up to 32 lower-case letters, digits, "-" and "_", start with a letter, and not be ${GUEST_NAMES.join(' or ')}`;
  if (/[\p{Cc}\ufffd]/u.test(password))
    return 'a password must be UTF-8 text with no control character, such as a last newline';
  return password === '' || Buffer.byteLength(password) > LONGEST_PASSWORD
    ? `a password must be 1 to ${LONGEST_PASSWORD} bytes`
    : undefined;
}

/** A user who is gone, or cannot be read, has no account, and keeps none of the others from theirs. */
export function accountsOf(
  { users, usersRevision, usersProblem }: ShareOrder,
  secrets: Secrets,
): { accounts: Accounts; fault?: Outcome } {
  if (!users) return { accounts: { passwords: {} } };
  if (!usersRevision)
    return { accounts: { passwords: {} }, fault: waiting('InvalidParameter', `Nobody can log in: ${usersProblem}`) };
  const given = Object.entries(secrets)
    .filter(([key]) => key.startsWith(USER_PREFIX))
    .map(([key, password]) => [key.slice(USER_PREFIX.length), password] as const);
  const bad = given.find((one) => faultIn(...one));
  return {
    accounts: {
      source: { name: users.secretName, revision: usersRevision },
      passwords: Object.fromEntries(given.filter((one) => !faultIn(...one))),
    },
    fault:
      bad &&
      stalled(
        'InvalidParameter',
        `User ${bad[0]} of Secret ${users.secretName} cannot log in: ${faultIn(...bad)}. Correct it.`,
      ),
  };
}

export function tlsOf({ tls, tlsProblem }: ShareOrder, secrets: Secrets): { tls?: Settings['tls']; fault?: Outcome } {
  if (!tls) return {};
  if (tlsProblem) return { fault: waiting('InvalidParameter', `There is no certificate: ${tlsProblem}`) };
  const { 'tls.crt': certificate = '', 'tls.key': key = '' } = secrets;
  try {
    if (!certificate || !key) throw new Error('one is empty');
    createSecureContext({ cert: certificate, key });
    return { tls: { certificate, key } };
  } catch (error) {
    return {
      fault: stalled(
        'InvalidParameter',
        `Secret ${tls.secretName} must have a certificate and its key, in PEM (${messageOf(error)}). Correct it.`,
      ),
    };
  }
}
