import { createPrivateKey, X509Certificate } from 'node:crypto';
import { isOutcome, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import type { Secrets } from '../../cim/sealing.ts';
import type { ClusterView } from '../../controller/planner.ts';
import { readSecret } from '../../controller/secrets.ts';
import type { Proposal } from './proposal.ts';
import type { IPsecTunnel } from './tunnel.ts';

type Spec = IPsecTunnel['spec'];
type Reference = NonNullable<Spec['preSharedKey']>;

export interface Credential {
  revision: string;
  values: Secrets;
  method?: Proposal['authenticationMethod'];
}

function read(cluster: ClusterView, { name, namespace }: Reference, keys: string[]): Credential | Outcome {
  const { why, revision, values } = readSecret(cluster, name, namespace, keys);
  return values ? { revision, values } : waiting('SecretNotFound', why);
}

function preShared(cluster: ClusterView, reference: Reference): Credential | Outcome {
  const found = read(cluster, reference, ['psk']);
  if (isOutcome(found)) return found;
  const { psk = '' } = found.values;
  // Bytes that are no UTF-8 have been replaced by now, and a line break at the end is seldom meant.
  if (Buffer.byteLength(psk) < 16 || psk.length > 1024 || /[\n\uFFFD]/.test(psk))
    return stalled(
      'InvalidParameter',
      `The psk in Secret ${reference.name} must be one line of text of 16 to 1024 bytes, with no line break at its end.`,
    );
  return { ...found, method: 'PreSharedKey' };
}

function certified(cluster: ClusterView, reference: Reference): Credential | Outcome {
  const found = read(cluster, reference, ['tls.crt', 'tls.key', 'ca.crt']);
  if (isOutcome(found)) return found;
  const wrong = (what: string): Outcome => stalled('InvalidParameter', `In Secret ${reference.name}, ${what}.`);
  if (Object.values(found.values).some((text) => text.length > 60_000))
    return wrong('each of the three must be under 60,000 bytes');
  try {
    const [own] = ['tls.crt', 'ca.crt'].map((name) => new X509Certificate(found.values[name] ?? ''));
    const key = createPrivateKey(found.values['tls.key'] ?? '');
    if (!own?.checkPrivateKey(key)) return wrong('tls.key is not the key of tls.crt');
    const methods = { rsa: 'RSASignatures', ec: 'ECDSASignatures' } as const;
    return { ...found, method: methods[key.asymmetricKeyType as keyof typeof methods] };
  } catch {
    return wrong('tls.crt, tls.key and ca.crt must be PEM, and the key must have no passphrase');
  }
}

function given(
  cluster: ClusterView,
  { keys, inbound, outbound, cipherAlgorithm, hashAlgorithm }: NonNullable<Spec['preconfigured']>,
): Credential | Outcome {
  const spis = [...inbound, ...outbound].map(({ spi }) => spi);
  if (new Set(spis).size < spis.length)
    return stalled('InvalidParameter', 'It has an SPI twice. Give each association its own.');
  const bits = (algorithm: string): number => Number(/\d+/.exec(algorithm)?.[0]);
  const lengths = spis.flatMap((spi) => [
    [`${spi}.encrypt`, bits(cipherAlgorithm) / 4] as const,
    [`${spi}.auth`, bits(hashAlgorithm) / 4] as const,
  ]);
  const found = read(
    cluster,
    keys,
    lengths.map(([name]) => name),
  );
  if (isOutcome(found)) return found;
  const values = Object.fromEntries(lengths.map(([name]) => [name, found.values[name]?.trim() ?? '']));
  const [name, digits] =
    lengths.find(([one, length]) => !new RegExp(`^[0-9A-Fa-f]{${length}}$`).test(values[one] ?? '')) ?? [];
  // Which keys are read depends on the spec too.
  const revision = `${found.revision} ${spis.join()}`;
  return name
    ? stalled('InvalidParameter', `In Secret ${keys.name}, ${name} must be ${digits} hex digits.`)
    : { revision, values };
}

/** For the local end, and for a peer that is a node. Each of two nodes is told the other's certificate, and takes no other. */
export function credentialsOf(
  { preSharedKey, preconfigured, local, peer }: Spec,
  cluster: ClusterView,
): [Credential, Credential] | Outcome {
  const [own, other = own] = [
    preSharedKey && preShared(cluster, preSharedKey),
    preconfigured && given(cluster, preconfigured),
    ...[local, peer].map(({ certificate }) => certificate && certified(cluster, certificate)),
  ].filter((one) => one !== undefined);
  if (!own || !other)
    return stalled('InvalidParameter', 'It has no credential. Give preSharedKey, local.certificate or preconfigured.');
  if (isOutcome(own)) return own;
  if (isOutcome(other)) return other;
  if (!peer.certificate) return [own, own];
  const knowing = (one: Credential, { revision, values }: Credential): Credential => ({
    ...one,
    revision: `${one.revision} ${revision}`,
    values: { ...one.values, 'peer.crt': values['tls.crt'] ?? '' },
  });
  return [knowing(own, other), knowing(other, own)];
}
