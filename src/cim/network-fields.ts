// These stand in engines' configurations. So each has a pattern, which an agent checks too, besides its rule.
import type { TString } from 'typebox';
import { rules, text } from './fields.ts';

export const UINT32 = 2 ** 32 - 1;

export const interfaceName = (description: string): TString =>
  text(description, 15, { pattern: '^[A-Za-z0-9_][-A-Za-z0-9_.]*$' });

export const address = (description: string): TString =>
  text(description, 45, {
    pattern: '^[0-9A-Fa-f:.]+$',
    ...rules({ rule: 'isIP(self)', message: 'must be an IP address with no prefix length, such as 203.0.113.1' }),
  });

export const network = (description: string): TString =>
  text(description, 49, {
    pattern: '^[0-9A-Fa-f:./]+$',
    ...rules({ rule: 'isCIDR(self)', message: 'must be a network, such as 198.51.100.0/24 or 2001:db8::/48' }),
  });

export const addresses = (description: string): TString =>
  text(`${description} An address, a network, or a range such as \`192.0.2.1-192.0.2.9\`.`, 91, {
    pattern: '^[-0-9A-Fa-f:./]+$',
    ...rules({
      rule: "isIP(self) || isCIDR(self) || self.matches(r'^[^-/]+-[^-/]+$')",
      message: 'must be an address, a network, or a range such as 192.0.2.1-192.0.2.9',
    }),
  });
