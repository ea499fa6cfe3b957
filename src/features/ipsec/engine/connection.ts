// A tunnel in strongSwan's words.
import type { Secrets } from '../../../cim/sealing.ts';
import { typed } from '../identity.ts';
import { CIPHERS, GROUPS, HASHES, type Proposal } from '../proposal.ts';
import type { TunnelOrder } from '../tunnel.ts';
import type { Ends } from './guard.ts';
import { lesser } from './preconfigured.ts';
import type { Message } from './vici.ts';
import { reqidOf } from './xfrm.ts';

export interface Negotiated extends NonNullable<TunnelOrder['ike']> {
  uid: string;
  ends: Ends;
  secrets: Secrets;
}

const USUAL_SECONDS = 8 * 3600;

export const certificatesIn = (pem = ''): string[] =>
  pem.match(/-----BEGIN CERTIFICATE-----[^]+?-----END CERTIFICATE-----/g) ?? [];

export function localIdentityOf({ ends: { local }, secrets }: Negotiated): string | undefined {
  return local.identity ? typed(local.identity) : secrets.psk && local.address;
}

/** Nothing where it is left to filters, or to a certificate. */
export function peerIdentityOf({ ends: { peer }, secrets, filters }: Negotiated): string | undefined {
  return peer.identity ? typed(peer.identity) : filters ? undefined : secrets.psk && peer.address;
}

/** strongSwan tries a pre-shared key wherever either end has this identity. */
export const keyOwnerOf = (tunnel: Negotiated): string | undefined =>
  tunnel.secrets.psk && (peerIdentityOf(tunnel) ?? localIdentityOf(tunnel));

export function algorithmsOf({
  cipherAlgorithm,
  hashAlgorithm,
  groupId,
}: Proposal): { name: string; word?: string; listed?: string }[] {
  return (
    [
      [cipherAlgorithm, CIPHERS[cipherAlgorithm]],
      [hashAlgorithm, HASHES[hashAlgorithm]],
      [`group ${groupId}`, GROUPS[groupId]],
    ] as const
  ).map(([name, words]) => ({ name, word: words?.[0], listed: words?.[1] }));
}

function wordsFor(proposal: Proposal): { ike: string; esp: string } {
  const [cipher, hash, group] = algorithmsOf(proposal).map(({ word }) => word);
  const whole = /GCM|Poly/.test(proposal.cipherAlgorithm);
  return {
    ike: `${cipher}-${whole ? 'prf' : ''}${hash}-${group}`,
    esp: `${cipher}-${whole ? '' : `${hash}-`}${group}`,
  };
}

/**
 * A key is replaced well before its end, and the two overlap. Of two nodes one always begins that, since a collision is
 * retried only after some seconds. Of several proposals, the shortest life counts.
 */
function livesOf({ proposals, defers }: Negotiated): { ike: Message; esp: Message } {
  const seconds = lesser(...proposals.map(({ maxLifetimeSeconds }) => maxLifetimeSeconds || USUAL_SECONDS));
  const bytes = 1024 * lesser(...proposals.map(({ maxLifetimeKilobytes }) => maxLifetimeKilobytes));
  const part = (whole: number, tenths: number): string | undefined =>
    whole < Infinity ? `${Math.floor((whole * tenths) / 10)}` : undefined;
  const [at, spread] = defers ? [9, 0] : [6, 1];
  return {
    ike: { rekey_time: part(seconds, at), over_time: part(seconds, 10 - at), rand_time: part(seconds, spread) },
    esp: {
      ...{ life_time: part(seconds, 10), rekey_time: part(seconds, at), rand_time: part(seconds, spread) },
      ...{ life_bytes: part(bytes, 10), rekey_bytes: part(bytes, at), rand_bytes: part(bytes, spread) },
    },
  };
}

/**
 * strongSwan's own matching has no negation, and Debian's has no hook that could refuse a peer. So a tunnel with
 * filters has a `door`, at which anyone with the credential proves an identity and gets no policy, and so no traffic.
 * The tunnel's own connection is for one identity that has passed the filters.
 */
export function connectionOf(tunnel: Negotiated, peerIdentity: string | undefined, door = false): Message {
  const { uid, ends, secrets, proposals } = tunnel;
  const [words, lives] = [proposals.map(wordsFor), livesOf(tunnel)];
  const methods = new Set(proposals.map(({ authenticationMethod }) => authenticationMethod));
  const signature = methods.has('Any') ? 'pubkey' : methods.has('RSASignatures') ? 'rsa' : 'ecdsa';
  const own = certificatesIn(secrets['tls.crt']).slice(0, 1);
  return {
    version: '2',
    local_addrs: [ends.local.address],
    remote_addrs: [ends.peer.address],
    proposals: words.map(({ ike }) => ike),
    ...lives.ike,
    ...{ mobike: 'no', dpd_delay: '10', unique: door ? 'never' : 'replace', send_cert: 'always' },
    local: { auth: secrets.psk ? 'psk' : 'pubkey', id: localIdentityOf(tunnel), certs: own },
    remote: {
      auth: secrets.psk ? 'psk' : signature,
      id: peerIdentity,
      cacerts: certificatesIn(secrets['ca.crt']),
      certs: certificatesIn(secrets['peer.crt']).slice(0, 1),
    },
    children: {
      [door ? doorOf(uid) : uid]: {
        local_ts: ends.local.subnets,
        remote_ts: ends.peer.subnets,
        esp_proposals: words.map(({ esp }) => esp),
        ...lives.esp,
        ...(door ? { policies: 'no' } : { reqid: `${reqidOf(uid)}`, start_action: 'trap' }),
      },
    },
  };
}

export const doorOf = (uid: string): string => `${uid}-door`;
