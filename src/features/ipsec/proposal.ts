import { choice, flag, integer, list, objectName, optional, record, rules, type Static } from '../../cim/fields.ts';
import { columnsWith, defineKind, type ResourceOf, statusWith } from '../../cim/kind.ts';

export const MOST_TUNNELS = 128;
export const MOST_SECONDS = 10 * 365 * 86_400;
export const MOST_KILOBYTES = 2 ** 42;

/** Each with its name in a proposal of strongSwan's, and in its list of what it has. It knows no names for the rest. */
export const CIPHERS: Record<string, [string, string] | undefined> = {
  AES256GCM: ['aes256gcm16', 'AES_GCM_16'],
  AES128GCM: ['aes128gcm16', 'AES_GCM_16'],
  ChaCha20Poly1305: ['chacha20poly1305', 'CHACHA20_POLY1305'],
  AES256CBC: ['aes256', 'AES_CBC'],
  AES128CBC: ['aes128', 'AES_CBC'],
  DES: ['des', 'DES_CBC'],
  '3DES': ['3des', '3DES_CBC'],
  Blowfish: ['blowfish128', 'BLOWFISH_CBC'],
  CAST: ['cast128', 'CAST_CBC'],
};
export const HASHES: Record<string, [string, string] | undefined> = {
  SHA256: ['sha256', 'PRF_HMAC_SHA2_256'],
  SHA384: ['sha384', 'PRF_HMAC_SHA2_384'],
  SHA512: ['sha512', 'PRF_HMAC_SHA2_512'],
  MD5: ['md5', 'PRF_HMAC_MD5'],
  SHA1: ['sha1', 'PRF_HMAC_SHA1'],
};
const modp = (bits: number): [string, string] => [`modp${bits}`, `MODP_${bits}`];
const ecp = (bits: number): [string, string] => [`ecp${bits}`, `ECP_${bits}`];
export const GROUPS: Record<string, [string, string] | undefined> = {
  ...{ 1: modp(768), 2: modp(1024), 5: modp(1536) },
  ...{ 14: modp(2048), 15: modp(3072), 16: modp(4096), 17: modp(6144), 18: modp(8192) },
  ...{ 19: ecp(256), 20: ecp(384), 21: ecp(521), 31: ['curve25519', 'CURVE_25519'], 32: ['curve448', 'CURVE_448'] },
};

const OLD_CIPHERS = ['DES', 'IDEA', 'Blowfish', 'RC5', '3DES', 'CAST'] as const;
const OLD_HASHES = ['MD5', 'SHA1', 'Tiger'] as const;
const listed = (names: readonly string[]): string => `[${names.map((name) => `'${name}'`).join(', ')}]`;
const lacking = (names: string[], others: string): ReturnType<typeof rules> =>
  rules({
    rule: `!(self in ${listed(names)})`,
    message: `is not supported, since strongSwan lacks it: choose ${others}`,
  });

export const Proposal = record(
  'The algorithms of the IKE session, and of the traffic.',
  {
    cipherAlgorithm: choice(
      'The cipher.',
      ['AES256GCM', 'AES128GCM', 'ChaCha20Poly1305', 'AES256CBC', 'AES128CBC', ...OLD_CIPHERS],
      {
        default: 'AES256GCM',
        ...lacking(['IDEA', 'RC5'], 'another, such as AES256GCM'),
      },
    ),
    hashAlgorithm: choice(
      'For keys, and for integrity where the cipher has none.',
      ['SHA256', 'SHA384', 'SHA512', ...OLD_HASHES],
      {
        default: 'SHA256',
        ...lacking(['Tiger'], 'another, such as SHA256'),
      },
    ),
    groupId: integer("The Diffie-Hellman group, by IANA's number. Each new key has an exchange of its own.", 0, 65535, {
      default: 19,
      ...rules({
        rule: `self in [${Object.keys(GROUPS).join(', ')}]`,
        message: 'is not supported, since strongSwan lacks it: choose one of 14 to 21, 31 or 32',
      }),
    }),
    authenticationMethod: choice(
      "What the tunnel's credential must be. `Any` is whichever it has.",
      [
        'Any',
        'PreSharedKey',
        'RSASignatures',
        'ECDSASignatures',
        'DSSSignatures',
        'EncryptionWithRSA',
        'RevisedEncryptionWithRSA',
      ],
      {
        default: 'Any',
        ...lacking(
          ['DSSSignatures', 'EncryptionWithRSA', 'RevisedEncryptionWithRSA'],
          'a pre-shared key, or RSA or ECDSA signatures',
        ),
      },
    ),
    maxLifetimeSeconds: integer('How long a key is used at most. 0 is 8 hours.', 0, MOST_SECONDS, {
      default: 0,
      ...rules({
        rule: 'self == 0 || self >= 10',
        message: 'leaves no time to agree on the next key: give 10 or more',
      }),
    }),
    maxLifetimeKilobytes: integer(
      'How much traffic a key is used for at most, in units of 1024 bytes. 0 is no limit.',
      0,
      MOST_KILOBYTES,
      {
        default: 0,
        ...rules({
          rule: 'self == 0 || self >= 1024',
          message: 'leaves no time to agree on the next key: give 1024 or more',
        }),
      },
    ),
    allowLegacyAlgorithms: flag(
      'Needed for DES, 3DES, Blowfish, CAST, MD5, SHA1 and groups 1, 2 and 5, which are too weak.',
      { default: false },
    ),
  },
  {
    rule: `self.allowLegacyAlgorithms || !(self.cipherAlgorithm in ${listed(OLD_CIPHERS)} || self.hashAlgorithm in ${listed(OLD_HASHES)} || self.groupId in [1, 2, 5])`,
    message: 'has an algorithm that is too weak: choose another, or set allowLegacyAlgorithms',
  },
);
export type Proposal = Static<typeof Proposal>;

/** For a tunnel that names none. */
export const USUAL = Object.fromEntries(
  Object.entries(Proposal.properties).map(([name, field]) => [name, (field as { default?: unknown }).default]),
) as Proposal;

export const IKEProposal = defineKind({
  kind: 'IKEProposal',
  plural: 'ikeproposals',
  scope: 'Cluster',
  cimClass: 'CIM_IKEProposal',
  description: 'Algorithms and lifetimes for IKEv2, on the nodes of the IPsecTunnels that name it.',
  columns: columnsWith(
    { name: 'Cipher', jsonPath: '.spec.cipherAlgorithm' },
    { name: 'Hash', jsonPath: '.spec.hashAlgorithm' },
    { name: 'Group', jsonPath: '.spec.groupId', type: 'integer' },
  ),
  spec: Proposal,
  status: statusWith({
    tunnels: optional(
      list(`Up to ${MOST_TUNNELS} of the IPsecTunnels that name it.`, objectName('An IPsecTunnel.'), MOST_TUNNELS),
    ),
  }),
});
export type IKEProposal = ResourceOf<typeof IKEProposal>;
