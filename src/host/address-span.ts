import ipaddr from 'ipaddr.js';
import { parseNetwork, prefixLength, split } from './network.ts';

export type Family = 4 | 6;

/** Consecutive addresses, as numbers. */
export interface Span {
  family: Family;
  first: bigint;
  last: bigint;
}

export const familyOf = (text: string): Family => (text.includes(':') ? 6 : 4);

export const numberOf = (bytes: Uint8Array | number[]): bigint => BigInt(`0x${Buffer.from(bytes).toString('hex')}`);

/** Reads an address, a network, or two addresses with a `-` between them. */
export function parseSpan(text: string): Span | undefined {
  const [from = '', to, ...more] = text.split('-');
  const [start, end] = [networkSpan(from), networkSpan(to ?? from)];
  if (!start || !end || more.length > 0 || (to !== undefined && text.includes('/'))) return undefined;
  return start.family === end.family && start.first <= end.last ? { ...start, last: end.last } : undefined;
}

function networkSpan(text: string): Span | undefined {
  const network = parseNetwork(text);
  if (!network) return undefined;
  const bytes = split(network)[0].toByteArray();
  const first = numberOf(bytes);
  return {
    family: familyOf(network),
    first,
    last: first + (1n << BigInt(8 * bytes.length - prefixLength(network))) - 1n,
  };
}

export function addressOf(family: Family, number: bigint): string {
  const hex = number.toString(16).padStart(family === 4 ? 8 : 32, '0');
  return ipaddr.fromByteArray([...Buffer.from(hex, 'hex')]).toString();
}

export const spanText = ({ family, first, last }: Span): string =>
  first === last ? addressOf(family, first) : `${addressOf(family, first)}-${addressOf(family, last)}`;

export const inSpan = ({ first, last }: Span, address: bigint): boolean => first <= address && address <= last;

export const overlap = (a: Span, b: Span): boolean => a.family === b.family && a.first <= b.last && b.first <= a.last;

/** The first `most` different addresses of some spans, in their order. */
export function firstOf(spans: Span[], most: number): bigint[] {
  const found = new Set<bigint>();
  for (const { first, last } of spans) for (let one = first; one <= last && found.size < most; one++) found.add(one);
  return [...found];
}
