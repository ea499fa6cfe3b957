import { healthOf } from '../cim/health.ts';
import { GROUP, type Resource } from '../cim/kind.ts';
import { ManagedNode } from '../cim/managed-node.ts';
import { Node } from '../controller/cluster.ts';
import { CONTROLLER_LEASE } from '../controller/controller.ts';
import { kinds } from '../features/index.ts';
import { pause } from '../kube/backoff.ts';
import { Lease } from '../kube/lease.ts';
import type { KubeObject, ResourceType } from '../kube/objects.ts';
import { VERSION } from '../version.ts';
import { type Access, explained, FORBIDDEN, KINDS, orNone, titleOf } from './access.ts';
import { operatorNamespace, podsOf, troubleWith } from './installation.ts';
import { painted, plain } from './terminal.ts';

/** Warnings do not fail the check. */
type Findings = { problems?: string[]; warnings?: string[]; fatal?: boolean } | typeof FORBIDDEN;

const Definition: ResourceType = {
  apiVersion: 'apiextensions.k8s.io/v1',
  kind: 'CustomResourceDefinition',
  plural: 'customresourcedefinitions',
};
const Policy: ResourceType<KubeObject & { spec: { matchConditions?: { expression: string }[] } }> = {
  apiVersion: 'admissionregistration.k8s.io/v1',
  kind: 'ValidatingAdmissionPolicy',
  plural: 'validatingadmissionpolicies',
};

const OLDEST_KUBERNETES = 32;
const MOST_LINES = 10;
const PATIENCE_SECONDS = 15;
const STUCK_MS = 300_000;

async function kubernetes({ transport }: Access): Promise<Findings> {
  const found = await transport.json<{ minor: string }>({ method: 'GET', path: '/version' }).catch(explained);
  if (found === FORBIDDEN) return found;
  const old = Number.parseInt(found.minor) < OLDEST_KUBERNETES;
  return { problems: old ? [`This is 1.${found.minor}. Upgrade to 1.${OLDEST_KUBERNETES} or later.`] : [] };
}

async function definitions(access: Access): Promise<Findings> {
  const found = await access.list(Definition, { metadataOnly: true });
  if (found === FORBIDDEN) return found;
  const missing = kinds.filter(({ plural }) => !found.some(({ metadata }) => metadata.name === `${plural}.${GROUP}`));
  const fix = 'Install or upgrade the chart, or apply `cim-operator manifests --only crds`.';
  const names = missing.map(({ kind }) => kind).join(', ');
  return missing.length > 0 ? { problems: [`These are missing: ${names}. ${fix}`], fatal: true } : {};
}

async function policies(access: Access): Promise<Findings> {
  const [found, namespace] = [await access.list(Policy), await operatorNamespace(access)];
  if (found === FORBIDDEN) return found;
  // Each policy by the end of its name, with the account that its condition names, and what it is for.
  const wanted = [
    ['agent', 'agent', 'confines the agent'],
    ['controller', 'controller', 'confines the controller'],
    ['accounts', 'controller', 'checks who names a service account'],
    ['secrets', 'controller', "checks who names a template's Secret"],
  ] as const;
  const exists = (end: string, account: string): boolean =>
    found.some(
      ({ metadata: { name }, spec }) =>
        name.endsWith(`-${end}`) &&
        spec.matchConditions?.[0]?.expression.includes(`:${namespace}:${name.slice(0, -end.length)}${account}"`),
    );
  return {
    problems: wanted
      .filter(([end, account]) => !exists(end, account))
      .map(([, , purpose]) => `No policy ${purpose}. Upgrade the chart to bring it back.`),
  };
}

/** It waits for a renewal, since this machine's clock may differ from the controller's. */
async function controller(access: Access): Promise<Findings> {
  const name = { name: CONTROLLER_LEASE, namespace: await operatorNamespace(access) };
  const first = await access.get(Lease, name);
  if (first === FORBIDDEN) return first;
  for (let tries = 0; first && tries < 4 * PATIENCE_SECONDS; tries++) {
    await pause(250);
    const now = await access.get(Lease, name);
    if (now !== FORBIDDEN && now?.spec.holderIdentity && now.spec.renewTime !== first.spec.renewTime) return {};
  }
  return {
    problems: [`No controller leads in namespace ${name.namespace}. See \`kubectl -n ${name.namespace} get pods\`.`],
  };
}

async function pods(access: Access): Promise<Findings> {
  const found = await podsOf(access);
  return found === FORBIDDEN ? found : { problems: found.flatMap((pod) => troubleWith(pod) ?? []) };
}

async function agents(access: Access): Promise<Findings> {
  const managed = await access.list(ManagedNode);
  if (managed === FORBIDDEN) return managed;
  const names = new Set(managed.map(({ metadata }) => metadata.name));
  const bare = orNone(await access.list(Node, { metadataOnly: true })).filter(
    ({ metadata }) => !names.has(metadata.name),
  );
  const versions = new Set(managed.map(({ status }) => status?.agentVersion ?? VERSION));
  return {
    problems:
      managed.length === 0
        ? ["No agent has reported. Check the agents' pods."]
        : managed
            .map(healthOf)
            .filter(({ health }) => health === 'Lost')
            .map(({ message }) => message),
    warnings: [
      ...bare.map(
        ({ metadata }) =>
          `Node ${metadata.name} has no agent. To use it, set the chart's agent.nodeSelector and agent.tolerations.`,
      ),
      ...(versions.size > 1 ? [`Agents run ${[...versions].join(' and ')}. Let the upgrade finish.`] : []),
      ...(versions.size === 1 && !versions.has(VERSION)
        ? [`Agents run ${[...versions].join()}, and this plugin is ${VERSION}. Use the same version.`]
        : []),
    ],
  };
}

/** An engine may be absent on purpose. What needs one is among the resources. */
async function engines(access: Access): Promise<Findings> {
  const managed = await access.list(ManagedNode);
  if (managed === FORBIDDEN) return managed;
  const down = managed.flatMap(({ metadata, status }) =>
    (status?.engines ?? [])
      .filter(({ available, installed }) => !available && installed !== false)
      .map(({ name, message }) => `${name} on ${metadata.name}: ${message}`),
  );
  return { problems: down };
}

async function resources(access: Access): Promise<Findings> {
  const lists = await Promise.all(
    KINDS.filter((kind) => kind.kind !== ManagedNode.kind).map(async (kind) => ({
      kind,
      found: await access.list(kind),
    })),
  );
  if (lists.every(({ found }) => found === FORBIDDEN)) return FORBIDDEN;
  const point = (resource: Resource, what: string): string => {
    const { namespace } = resource.metadata;
    return `${titleOf(resource)} ${what}. See \`kubectl cim why ${titleOf(resource)}${namespace ? ` -n ${namespace}` : ''}\`.`;
  };
  const findings = { problems: [] as string[], warnings: [] as string[] };
  for (const { kind, found } of lists) {
    for (const resource of orNone(found)) {
      const { health, reason } = healthOf(resource);
      if (Date.now() - Date.parse(resource.metadata.deletionTimestamp ?? '') > STUCK_MS)
        findings.warnings.push(point(resource, 'has been in deletion for over 5 minutes'));
      else if (health !== 'OK' && health !== 'Working')
        findings[kind.job ? 'warnings' : 'problems'].push(point(resource, `is in trouble (${reason})`));
    }
  }
  return findings;
}

const CHECKS = {
  Kubernetes: kubernetes,
  CRDs: definitions,
  'Admission policies': policies,
  Controller: controller,
  Pods: pods,
  Agents: agents,
  Engines: engines,
  Resources: resources,
};

/** Returns the exit code. */
export async function doctor(access: Access): Promise<number> {
  let [code, made] = [0, 0];
  for (const [name, check] of Object.entries(CHECKS)) {
    const findings = await check(access);
    if (findings === FORBIDDEN) {
      console.log(`skipped  ${name}: you may not look.`);
      continue;
    }
    made++;
    const { problems = [], warnings = [], fatal } = findings;
    const lines = [...problems, ...warnings];
    const verdict =
      problems.length > 0
        ? painted('Error', 'FAILED ')
        : lines.length > 0
          ? painted('Degraded', 'warning')
          : painted('OK', 'ok     ');
    const shown =
      lines.length > MOST_LINES ? [...lines.slice(0, MOST_LINES), `And ${lines.length - MOST_LINES} more.`] : lines;
    console.log([`${verdict}  ${name}`, ...shown.map((line) => `         - ${plain(line)}`)].join('\n'));
    if (problems.length > 0) code = 1;
    if (fatal) break;
  }
  // Anyone may ask for the version.
  if (made <= 1) throw new Error('You may not look at the installation. Ask an administrator to run this.');
  return code;
}
