import { isDeepStrictEqual } from 'node:util';
import { invalid, JobError } from '../../cim/job.ts';
import type { Account } from '../../controller/account.ts';
import { sha256 } from '../../host/digest.ts';
import type { Care } from '../../kube/client.ts';
import { contains, type KubeObject, type ResourceType } from '../../kube/objects.ts';
import { hasCode } from '../../kube/transport.ts';
import { clean, IMPORTED, withAssigned } from './clean.ts';
import { type Manifest, reportOn, tooLarge, unpack } from './package.ts';
import { type ApplicationImport, MOST_OBJECTS } from './schema.ts';
import { decrypt, readPassphrase } from './secrets.ts';
import { moved } from './users.ts';

type Change = 'created' | 'replaced' | 'unchanged';

export interface Progress {
  message: string;
  percent: number;
  status: Partial<Record<Change, number>> & { digest: string; objects: number };
}

interface Site {
  account: Account;
  mark: string;
  overwrite: boolean;
}

/** Defaults, and labels that others have added, make no difference. A further key of a ConfigMap or a Secret does. */
function isAsGood(live: Manifest, manifest: Manifest): boolean {
  return (
    contains(live, manifest) && ['data', 'binaryData'].every((part) => isDeepStrictEqual(live[part], manifest[part]))
  );
}

function changeFor(manifest: Manifest, live: KubeObject | undefined, { mark, overwrite }: Site): Change {
  if (!live) return 'created';
  if (live.metadata.annotations?.[IMPORTED] === mark || isDeepStrictEqual(clean(live), manifest)) return 'unchanged';
  if (overwrite) return 'replaced';
  if (isAsGood({ ...live }, manifest)) return 'unchanged';
  throw new JobError(
    'InUse',
    `${manifest.kind} ${manifest.metadata.name} exists, and differs from the package's. Delete it, or create the job again with overwrite: true.`,
  );
}

async function place(manifest: Manifest, type: ResourceType, site: Site, care: Care): Promise<Change> {
  const { client, namespace } = site.account;
  const { name, labels, annotations } = manifest.metadata;
  const live = await client.get(type, { name, namespace });
  const change = changeFor(manifest, live, site);
  const own = {
    ...manifest,
    metadata: { name, namespace, labels, annotations: { ...annotations, [IMPORTED]: site.mark } },
  };
  const draft = live ? withAssigned(own, live) : own;
  try {
    if (change !== 'unchanged') await (live ? client.update(type, draft, care) : client.create(type, draft, care));
  } catch (error) {
    // A dry run cannot see the role or the account that an earlier object of the package is.
    if (care === 'DryRun' && hasCode(error, 403, 404) && /not found/.test(error.message)) return change;
    if (hasCode(error, 400, 404, 413, 422))
      throw invalid(
        `${manifest.kind} ${name} was refused. Remove what stands in its way, or export it again. The refusal: ${error.message}`,
      );
    throw error;
  }
  return change;
}

/** Tries every object in a dry run, and only then makes them. Begun again, it passes over what bears its mark. */
export async function* install(
  job: ApplicationImport,
  packed: Buffer,
  account: Account,
): AsyncGenerator<Progress, Progress> {
  const { secrets: lock, overwrite } = job.spec;
  const opened = unpack(packed);
  const { facts, sealedSecrets } = opened;
  const secrets =
    lock && sealedSecrets ? await decrypt(sealedSecrets, await readPassphrase(account, lock.passphraseSecretName)) : [];
  if (secrets.length + opened.manifests.length > MOST_OBJECTS) throw tooLarge();
  const types = await account.client.discover();
  const steps = [...secrets, ...opened.manifests].map((manifest) => {
    const type = types.find(({ apiVersion, kind }) => apiVersion === manifest.apiVersion && kind === manifest.kind);
    if (type) return { type, manifest: moved(manifest, facts.namespace, account.namespace) };
    throw invalid(
      `The cluster has no namespaced kind ${manifest.kind} in ${manifest.apiVersion}. Install its CRD, and create the job again.`,
    );
  });
  const known = reportOn(packed, opened);
  const site = {
    account,
    mark: sha256(`${job.metadata.name} ${known.digest}`, 32),
    overwrite: overwrite ?? facts.overwrite,
  };
  const counts = { created: 0, replaced: 0, unchanged: 0 };
  for (const [i, { manifest, type }] of steps.entries()) {
    await place(manifest, type, site, 'DryRun');
    yield { message: 'Checking the objects.', percent: Math.floor((50 * i) / steps.length), status: known };
  }
  for (const [i, { manifest, type }] of steps.entries()) {
    counts[await place(manifest, type, site, 'Strict')]++;
    yield {
      message: 'Making the objects.',
      percent: Math.floor(50 + (50 * i) / steps.length),
      status: { ...known, ...counts },
    };
  }
  const leftOut =
    facts.secrets > 0 && !lock ? ` Its ${facts.secrets} Secrets were left out: spec.secrets imports them.` : '';
  return { message: `The package is imported.${leftOut}`, percent: 100, status: { ...known, ...counts } };
}
