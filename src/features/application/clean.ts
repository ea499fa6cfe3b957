import { GROUP } from '../../cim/kind.ts';
import { groupOf } from '../../kube/discovery.ts';
import type { KubeObject } from '../../kube/objects.ts';
import type { Manifest } from './package.ts';

/** On an imported object: which job put it there, and from which package. */
export const IMPORTED = `${GROUP}/imported`;

const ASSIGNED_ANNOTATION =
  /^(kubectl\.kubernetes\.io\/last-applied-configuration|deployment\.kubernetes\.io\/revision|deprecated\.daemonset\.template\.generation|(pv|volume|volume\.beta)\.kubernetes\.io\/(bind-completed|bound-by-controller|storage-provisioner|selected-node|storage-resizer))$/;
const JOB_LABEL = /^(batch\.kubernetes\.io\/)?(controller-uid|job-name)$/;

type Members = Record<string, unknown>;

/** `Service`, or `Deployment.apps`. */
export function kindOf(object: { apiVersion: string; kind: string }): string {
  return [object.kind, groupOf(object)].filter(Boolean).join('.');
}

function without(
  values: Record<string, string> = {},
  unwanted: (key: string) => boolean,
): Record<string, string> | undefined {
  const left = Object.entries(values).filter(([key]) => !unwanted(key));
  return left.length > 0 ? Object.fromEntries(left) : undefined;
}

/** Whether a client wrote this part of the spec. What the API server allots has no manager. */
function wasGiven({ metadata }: KubeObject, ...keys: string[]): boolean {
  const managers = (metadata.managedFields ?? []) as { fieldsV1?: Members }[];
  return managers.some(({ fieldsV1 }) =>
    ['f:spec', ...keys].reduce((at, key) => at?.[key] as Members | undefined, fieldsV1),
  );
}

function dropUnlessGiven(live: KubeObject, spec: Members, ...fields: string[]): void {
  for (const field of fields) if (!wasGiven(live, `f:${field}`)) delete spec[field];
}

/** For each kind, what takes out of a copy of its spec the parts that the cluster put in. */
const ALLOTTED: Record<string, ((spec: Members, live: KubeObject) => void) | undefined> = {
  Service(spec, live) {
    dropUnlessGiven(live, spec, 'clusterIPs', 'ipFamilies', 'ipFamilyPolicy', 'healthCheckNodePort');
    if (spec.clusterIP !== 'None') dropUnlessGiven(live, spec, 'clusterIP');
    for (const port of (spec.ports ?? []) as Members[]) {
      const key = `k:${JSON.stringify({ port: port.port, protocol: port.protocol })}`;
      if (!wasGiven(live, 'f:ports', key, 'f:nodePort')) delete port.nodePort;
    }
  },
  PersistentVolumeClaim(spec, { metadata }) {
    if (metadata.annotations?.['pv.kubernetes.io/bound-by-controller']) delete spec.volumeName;
  },
  Pod(spec, live) {
    dropUnlessGiven(live, spec, 'nodeName', 'priority', 'preemptionPolicy');
    delete spec.ephemeralContainers;
    const isOwn = ({ name }: Members): boolean => !`${name as string}`.startsWith('kube-api-access-');
    spec.volumes = (spec.volumes as Members[] | undefined)?.filter(isOwn);
    for (const container of [spec.containers ?? [], spec.initContainers ?? []].flat() as Members[])
      container.volumeMounts = (container.volumeMounts as Members[] | undefined)?.filter(isOwn);
  },
  'Job.batch'(spec) {
    if (spec.manualSelector) return;
    delete spec.selector;
    const { metadata } = spec.template as Partial<Manifest>;
    if (metadata) metadata.labels = without(metadata.labels, (key) => JOB_LABEL.test(key));
  },
};

/** An object without its status, its namespace, and whatever else the cluster assigned. */
export function clean(live: KubeObject): Manifest {
  const {
    apiVersion,
    kind,
    metadata,
    status: _,
    ...content
  } = structuredClone(live) as KubeObject & { status?: unknown; spec?: Members };
  if (content.spec) ALLOTTED[kindOf(live)]?.(content.spec, live);
  // An operation is of its moment, and must not run again where the package is imported.
  if (groupOf(live) === GROUP) delete content.spec?.operation;
  const labels = without(metadata.labels, (key) => kindOf(live) === 'Job.batch' && JOB_LABEL.test(key));
  const annotations = without(metadata.annotations, (key) => key === IMPORTED || ASSIGNED_ANNOTATION.test(key));
  return JSON.parse(
    JSON.stringify({ apiVersion, kind, metadata: { name: metadata.name, labels, annotations }, ...content }),
  ) as Manifest;
}

const isMap = (value: unknown): value is Members =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function restore(wanted: Members, live: Members, cleaned: Members): Members {
  const whole = { ...wanted };
  for (const [key, value] of Object.entries(live)) {
    const [ours, left] = [wanted[key], cleaned[key]];
    if (isMap(value) && isMap(ours)) whole[key] = restore(ours, value, isMap(left) ? left : {});
    else if (ours === undefined && left === undefined) whole[key] = value;
  }
  return whole;
}

/** A replacement for `live` that keeps what the cluster assigned to it, such as a claim's volume. */
export function withAssigned<T extends Members>(manifest: T, live: KubeObject): T {
  return restore(manifest, { ...live }, clean(live)) as T;
}
