import ipaddr from 'ipaddr.js';

/** A network in one spelling, host bits cleared: `192.0.2.0/24`. Any two are disjoint, or one holds the other. */
export type Network = string;

export const EVERYONE: Network[] = ['0.0.0.0/0', '::/0'];

/** Reads an address or a network. Anything else is a host name, and gives nothing. */
export function parseNetwork(text: string): Network | undefined {
  const [address = '', length] = text.split('/');
  const family = ipaddr.IPv4.isValidFourPartDecimal(address) ? ipaddr.IPv4 : ipaddr.IPv6;
  const cidr = `${address}/${length ?? (family === ipaddr.IPv4 ? 32 : 128)}`;
  if (!family.isValidCIDR(cidr)) return undefined;
  return `${family.networkAddressFromCIDR(cidr).toString()}/${prefixLength(cidr)}`;
}

export function prefixLength(network: Network): number {
  return Number(network.slice(network.indexOf('/') + 1));
}

export function holds(outer: Network, inner: Network): boolean {
  if (outer.includes(':') !== inner.includes(':') || prefixLength(outer) > prefixLength(inner)) return false;
  return prefixLength(outer) === 0 || ipaddr.parseCIDR(inner)[0].match(ipaddr.parseCIDR(outer));
}

export function halves(network: Network): Network[] {
  const [address, length] = ipaddr.parseCIDR(network);
  const upper = address.toByteArray().map((byte, i) => (i === length >> 3 ? byte | (0x80 >> (length & 7)) : byte));
  return [address, ipaddr.fromByteArray(upper)].map((start) => `${start.toString()}/${length + 1}`);
}
