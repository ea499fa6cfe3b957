import type { JobReport } from '../cim/job.ts';
import type { Kind, Resource } from '../cim/kind.ts';
import { ManagedNode } from '../cim/managed-node.ts';
import { type CommonStatus, readyCondition } from '../cim/status.ts';
import { secondsOf } from '../cim/units.ts';
import type { KubeObject } from '../kube/objects.ts';
import type { Families, Sample } from '../metrics/families.ts';
import type { Gauge, Planner } from './planner.ts';

const EVERY_KIND: Gauge<Resource>[] = [
  {
    name: 'cim_resource_ready',
    help: 'Whether a resource is Ready.',
    sample: ({ status }) => Number(readyCondition(status)?.status === 'True'),
  },
  {
    name: 'cim_resource_state',
    help: "A resource's state, as labels.",
    labels: ['primary_status', 'job_state', 'reason'],
    sample: ({ status }) => ({
      primary_status: status?.primaryStatus ?? 'Unknown',
      job_state: status?.jobState ?? '',
      reason: readyCondition(status)?.reason ?? '',
    }),
  },
  {
    name: 'cim_resource_complete_ratio',
    help: "How far a job, or another resource's current or last operation, has come.",
    sample: ({ status }) => status?.percentComplete && status.percentComplete / 100,
  },
];

const EVERY_JOB: Gauge<Resource<unknown, CommonStatus & JobReport>>[] = [
  {
    name: 'cim_job_state',
    help: "A job's state, as a label.",
    labels: ['job_state'],
    sample: ({ status }) => ({ job_state: status?.jobState ?? 'New' }),
  },
  { name: 'cim_job_done_bytes', help: 'What a job has copied.', sample: ({ status }) => status?.bytesDone },
  { name: 'cim_job_size_bytes', help: 'What a job has to copy, in all.', sample: ({ status }) => status?.bytesTotal },
  {
    name: 'cim_job_rate_bytes_per_second',
    help: "A job's rate over the last seconds, and once it has ended over all of it.",
    sample: ({ status }) => status?.bytesPerSecond,
  },
  {
    name: 'cim_job_start_timestamp_seconds',
    help: 'When a job left the queue.',
    sample: ({ status }) => (status?.startTime ? Date.parse(status.startTime) / 1000 : undefined),
  },
  {
    name: 'cim_job_elapsed_seconds',
    help: 'How long a job has run.',
    sample: ({ status }) => (status?.elapsedTime ? secondsOf(status.elapsedTime) : undefined),
  },
];

function seriesOf(gauge: Gauge<Resource>, resource: Resource, kind?: string): Sample[] {
  const { namespace = '', name } = resource.metadata;
  const sample = gauge.sample(resource);
  if (Array.isArray(sample)) return sample.map(([more, value]) => [{ kind, namespace, name, ...more }, value]);
  return [typeof sample === 'object' ? [{ kind, namespace, name, ...sample }, 1] : [{ kind, namespace, name }, sample]];
}

/** Publishes what resources' statuses say. `resourcesOf` gives nothing while this replica does not lead. */
export function publishResources(
  families: Families,
  planners: Planner[],
  resourcesOf: (kind: Kind) => Iterable<KubeObject>,
): void {
  const publish = (gauge: Gauge<Resource>, kinds: Kind[], { shared = false } = {}): void => {
    const labels = [...(shared ? ['kind'] : []), 'namespace', 'name', ...(gauge.labels ?? [])];
    families.gauge(gauge.name, gauge.help, labels, function* (): Generator<Sample> {
      for (const type of kinds)
        for (const resource of resourcesOf(type))
          yield* seriesOf(gauge, resource as Resource, shared ? type.kind : undefined);
    });
  };
  const kinds = [...planners.map(({ kind }) => kind), ManagedNode];
  for (const gauge of EVERY_KIND) publish(gauge, kinds, { shared: true });
  for (const gauge of EVERY_JOB)
    publish(
      gauge,
      kinds.filter(({ job }) => job),
      { shared: true },
    );
  for (const { kind, gauges = [] } of planners) for (const gauge of gauges) publish(gauge, [kind]);
}
