import { invalid } from '../../cim/job.ts';
import { GROUP, type Kind } from '../../cim/kind.ts';
import { Trouble, waiting } from '../../cim/outcome.ts';
import { selects } from '../../cim/selector.ts';
import type { Account } from '../../controller/account.ts';
import { OWNER } from '../../controller/cluster.ts';
import { isDisabled } from '../../controller/deputation.ts';
import { type KubeObject, type ResourceType, timestamp } from '../../kube/objects.ts';
import { hasCode } from '../../kube/transport.ts';
import { clean, kindOf } from './clean.ts';
import { type Facts, type Manifest, type Package, tooLarge } from './package.ts';
import { proxyFor, REACHABLE } from './proxy.ts';
import { type ApplicationExport, MOST_NAMED, MOST_UNPACKED } from './schema.ts';
import { encrypt, readPassphrase } from './secrets.ts';
import { USER_KINDS, usersOf } from './users.ts';

const PART_OF = 'app.kubernetes.io/part-of';
/** What only records what has happened. So do our jobs. */
const PASSING = ['Event', 'Event.events.k8s.io', 'Lease.coordination.k8s.io', 'Endpoints'];
/** What others need comes first. */
const FIRST = [...USER_KINDS, 'ConfigMap', 'PersistentVolumeClaim', 'Service'];
/** A ConfigMap may have a megabyte. */
const PAGE = '25';

/** Whether something in the cluster made it, and will make it again. */
function isDerived({ kind, metadata, type }: KubeObject & { type?: unknown }): boolean {
  return (
    metadata.deletionTimestamp !== undefined ||
    metadata.ownerReferences?.some(({ controller }) => controller) === true ||
    metadata.labels?.[OWNER] !== undefined ||
    (kind === 'ConfigMap' && metadata.name === 'kube-root-ca.crt') ||
    type === 'kubernetes.io/service-account-token'
  );
}

/** A group that would do its work again wherever it is imported. */
function runsOnce(object: KubeObject): boolean {
  const { spec } = object as KubeObject & { spec?: { jobs?: unknown; schedule?: unknown } };
  return kindOf(object) === `BatchJobGroup.${GROUP}` && !!spec?.jobs && !spec.schedule;
}

/** Reads one namespace as one account, and no more of it than a package can hold. */
class Reader {
  readonly forbidden: string[] = [];
  private room = 2 * MOST_UNPACKED;

  constructor(
    private readonly account: Account,
    readonly types: Map<string, ResourceType>,
  ) {}

  /** With `ifAllowed`, a kind that the account may not list is noted and passed over. */
  async read(kinds: string[], isWanted: (object: KubeObject) => boolean, ifAllowed = false): Promise<KubeObject[]> {
    const objects: KubeObject[] = [];
    for (const kind of kinds) {
      const type = this.types.get(kind);
      if (!type)
        throw invalid(`The cluster has no namespaced kind ${kind}. Give its group too, as in Deployment.apps.`);
      try {
        for await (const page of this.pagesOf(type))
          objects.push(...page.filter((one) => !isDerived(one) && isWanted(one)).map((one) => this.paidFor(one)));
      } catch (error) {
        if (!ifAllowed || !hasCode(error, 403) || isDisabled(error)) throw error;
        this.forbidden.push(kind);
      }
    }
    return objects;
  }

  private paidFor(object: KubeObject): KubeObject {
    if ((this.room -= JSON.stringify(object).length) < 0) throw tooLarge();
    return object;
  }

  private async *pagesOf(type: ResourceType): AsyncGenerator<KubeObject[]> {
    const { client, namespace } = this.account;
    let next: string | undefined;
    do {
      const page = await client.list(type, { namespace }, { limit: PAGE, continue: next });
      yield (page.items ?? []).map((item) => ({ ...item, apiVersion: type.apiVersion, kind: type.kind }));
      next = page.metadata.continue;
    } while (next);
  }
}

function kindsFor({ spec }: ApplicationExport, served: string[], ours: Kind[]): string[] {
  const apart = ['Secret', ...USER_KINDS];
  const misplaced = spec.kinds?.find((kind) => apart.includes(kind));
  if (misplaced)
    throw invalid(
      `${misplaced} does not go in kinds. Set ${misplaced === 'Secret' ? 'secrets' : 'withUsers'} instead.`,
    );
  if (spec.kinds) return [...new Set(spec.kinds)];
  const passing = [...PASSING, ...apart, ...ours.filter(({ job }) => job).map(({ kind }) => `${kind}.${GROUP}`)];
  return served.filter(
    (kind) => !passing.includes(kind) && (!spec.proxy || spec.withUsers || REACHABLE.includes(kind)),
  );
}

/** A selection is one application. A namespace has one for each value of `part-of`, and one for the rest. */
function applicationsIn({ metadata, spec }: ApplicationExport, manifests: Manifest[]): Facts['applications'] {
  const parts = [...new Set(manifests.map((one) => one.metadata.labels?.[PART_OF]))];
  const [only, another] = parts.filter((part) => part !== undefined);
  const names = spec.selector
    ? [(!another && only) || metadata.name]
    : parts.map((part) => part ?? metadata.namespace ?? '');
  return [...new Set(names)].sort().map((name) => ({ name, description: spec.description ?? '' }));
}

function inOrder(manifests: Manifest[]): Manifest[] {
  const rank = (one: Manifest): string =>
    `${FIRST.includes(kindOf(one)) ? FIRST.indexOf(kindOf(one)) : 9} ${kindOf(one)} ${one.metadata.name}`;
  return manifests.toSorted((a, b) => (rank(a) < rank(b) ? -1 : 1));
}

export async function gather(
  job: ApplicationExport,
  request: string,
  account: Account,
  ours: Kind[],
): Promise<Package> {
  const { selector, withUsers, proxy, secrets: lock, kinds: given, overwriteOnImport: overwrite } = job.spec;
  const passphrase = lock && (await readPassphrase(account, lock.passphraseSecretName));
  // Of two versions, the first is the preferred one.
  const reader = new Reader(
    account,
    new Map((await account.client.discover()).toReversed().map((type) => [kindOf(type), type])),
  );
  const isSelected = ({ metadata }: KubeObject): boolean => selects(selector, metadata.labels);
  const kinds = kindsFor(job, [...reader.types.keys()].sort(), ours);
  const objects = await reader.read(kinds, (one) => isSelected(one) && (!!given || !runsOnce(one)), !given);
  if (reader.forbidden.length === kinds.length)
    throw new Trouble(
      waiting(
        'AccessDenied',
        `ServiceAccount ${account.name} may list nothing in this namespace. Bind a role to it, such as view.`,
      ),
    );
  const users = withUsers ? usersOf(objects, await reader.read(USER_KINDS, () => true), isSelected) : [];
  const secrets = lock
    ? await reader.read(['Secret'], (one) => isSelected(one) && one.metadata.name !== lock.passphraseSecretName)
    : [];
  const manifests = inOrder([...users.map(clean), ...(proxy ? objects.flatMap(proxyFor) : objects.map(clean))]);
  const all = [...manifests, ...secrets.map(clean)];
  if (all.length === 0)
    throw invalid(
      `Nothing${proxy ? ' that a client can reach' : ''} is selected. Correct the selector, and check what the service account may list.`,
    );
  const facts = {
    request,
    created: timestamp(new Date()),
    namespace: account.namespace,
    applications: applicationsIn(job, all),
    overwrite,
    users: users.length > 0,
    proxy,
    secrets: secrets.length,
    forbiddenKinds: reader.forbidden.slice(0, MOST_NAMED),
  };
  const sealedSecrets =
    passphrase && secrets.length > 0 ? await encrypt(all.slice(manifests.length), passphrase) : undefined;
  return { facts, manifests, sealedSecrets };
}
