// strongSwan gives a peer's identity as text, so its type is told from its form. What is admitted is then demanded
// with that type, so a name that only looks like an address gets nowhere.
import { isIP } from 'node:net';
import { overlap, parseSpan } from '../../host/address-span.ts';
import type { IdentityFilter } from './tunnel.ts';

type Form = 'Address' | 'FQDN' | 'UserFQDN' | 'DERASN1DN' | 'KeyID';

const HEX = /^[0-9a-f]{2}(:[0-9a-f]{2})+$/;

function formOf(identity: string): Form {
  if (isIP(identity)) return 'Address';
  if (identity.includes('=')) return 'DERASN1DN';
  if (/^[^@\s]+@[-\w.]+$/.test(identity)) return 'UserFQDN';
  return /^[-\w.]+$/.test(identity) ? 'FQDN' : 'KeyID';
}

/** `*` is any text, or none. It takes time in proportion to the text, whatever the pattern. */
function fits(pattern: string, text: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined || !text.startsWith(first)) return text === pattern;
  let at = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

/** strongSwan reads several names for these parts, and prints one. */
const ALIASES = new Map([
  ['email', 'e'],
  ['emailaddress', 'e'],
  ['en', 'employeenumber'],
  ['un', 'unstructuredname'],
  ['ua', 'unstructuredaddress'],
]);

const partsOf = (name: string): string[] =>
  name.split(/\s*,\s*(?=[\w.]+\s*=)/).map((part) => part.replace(/\s*=\s*/, '=').trim());

const comparable = (part: string): string => part.toLowerCase().replace(/^\w+/, (type) => ALIASES.get(type) ?? type);

/** strongSwan prints a key id of 20 bytes in hex, even if it is text. */
function spellingsOf(keyId: string): string[] {
  const text = HEX.test(keyId) ? Buffer.from(keyId.replaceAll(':', ''), 'hex').toString('latin1') : '';
  return /^[ -~]{20}$/.test(text) ? [keyId, text] : [keyId];
}

/** strongSwan ends a part at any comma, as in `O=Example, Inc.`, unless the parts are set off by slashes. */
function distinguished(name: string): string {
  const parts = partsOf(name);
  return parts.some((part) => /,./.test(part)) && !name.includes('/') ? `/${parts.join('/')}` : name;
}

function matches({ matchIdentityType: type, matchIdentityValue: value }: IdentityFilter, identity: string): boolean {
  const form = formOf(identity);
  if (type.startsWith('IPV')) {
    const [wanted, given] = [parseSpan(value), parseSpan(identity)];
    return form === 'Address' && !!wanted && !!given && overlap(wanted, given);
  }
  if (type === 'KeyID') return spellingsOf(identity).some((one) => fits(value, one));
  if (type !== form) return false;
  if (type !== 'DERASN1DN') return fits(value.toLowerCase(), identity.toLowerCase());
  const [wanted, given] = [partsOf(value).map(comparable), partsOf(identity).map(comparable)];
  return wanted.length === given.length && wanted.every((part, i) => fits(part, given[i] ?? ''));
}

/** An identity as strongSwan reads one and only that. */
export function typed(identity: string, form = formOf(identity)): string {
  if (identity.startsWith('keyid:')) return identity;
  if (form === 'DERASN1DN') return distinguished(identity);
  const prefix = { Address: '', FQDN: 'fqdn:', UserFQDN: 'rfc822:', KeyID: 'keyid:' }[form];
  return prefix + (form === 'KeyID' && HEX.test(identity) ? `#${identity.replaceAll(':', '')}` : identity);
}

/** The one identity to demand of a peer that gave this one, unless the filters refuse it. */
export function admit(filters: IdentityFilter[], identity: string): string | undefined {
  // To strongSwan these stand for many.
  if (/\*|^%|^#|^keyid:/.test(identity) || parseSpan(identity)?.first === 0n) return undefined;
  const matching = filters.filter((filter) => matches(filter, identity));
  if (
    matching.some(({ isNegated }) => isNegated) ||
    (matching.length === 0 && filters.some(({ isNegated }) => !isNegated))
  )
    return undefined;
  const asKey = matching.length > 0 && matching.every(({ matchIdentityType }) => matchIdentityType === 'KeyID');
  return typed(identity, asKey ? 'KeyID' : undefined);
}

export function filterFault({
  matchIdentityType: type,
  matchIdentityValue: value,
}: IdentityFilter): string | undefined {
  const [, family, shape = ''] = /^IPV(\d)(.*)/.exec(type) ?? [];
  const given = value.includes('/') ? 'SubnetAddress' : value.includes('-') ? 'AddressRange' : 'Address';
  const right = family
    ? parseSpan(value)?.family === Number(family) && given === shape
    : type === 'KeyID' || formOf(value.replaceAll('*', 'x')) === type || (value === '*' && type !== 'DERASN1DN');
  return right ? undefined : `"${value}" is no ${type}. Correct the filter's value or its type.`;
}
