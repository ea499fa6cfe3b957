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

/** The library's own would try IPv6 first, and pay for an exception. */
export function split(network: Network): [ipaddr.IPv4 | ipaddr.IPv6, number] {
  return (network.includes(':') ? ipaddr.IPv6 : ipaddr.IPv4).parseCIDR(network);
}

export function holds(outer: Network, inner: Network): boolean {
  if (outer.includes(':') !== inner.includes(':') || prefixLength(outer) > prefixLength(inner)) return false;
  return outer === inner || prefixLength(outer) === 0 || split(inner)[0].match(split(outer));
}

export function halves(network: Network): Network[] {
  const [address, length] = split(network);
  const upper = address.toByteArray().map((byte, i) => (i === length >> 3 ? byte | (0x80 >> (length & 7)) : byte));
  return [address, ipaddr.fromByteArray(upper)].map((start) => `${start.toString()}/${length + 1}`);
}
