import { isUtf8 } from 'node:buffer';
import { matches, type Use } from '../../cim/grant.ts';
import { invalid } from '../../cim/job.ts';
import { isOutcome, type Outcome, stalled, waiting } from '../../cim/outcome.ts';
import { introduce, jobPlanner, ungranted } from '../../controller/jobs.ts';
import { assign, type ClusterView, type Companion, type Plan, type Planner } from '../../controller/planner.ts';
import { sha256 } from '../../host/digest.ts';
import type { KubeObject, ResourceType } from '../../kube/objects.ts';
import { StoragePool } from '../storage-pool/schema.ts';
import { type ArchiveOrder, TapeArchiveJob } from './archive/schema.ts';
import { type CopyJobOrder, type CopyReport, MOST_METADATA, type StepOrder, TapeCopyJob } from './copy/schema.ts';
import { type DriveOrder, type Shelfmark, Tape, TapeDrive, type TapeReport } from './schema.ts';

interface ConfigMap extends KubeObject {
  data?: Record<string, string>;
  binaryData?: Record<string, string>;
}

const ConfigMap: ResourceType<ConfigMap> = { apiVersion: 'v1', kind: 'ConfigMap', plural: 'configmaps' };

interface Located {
  nodeName: string;
  mark: Shelfmark;
}

function locate({ metadata: { name, namespace }, spec }: Tape, use: Use, cluster: ClusterView): Located | Outcome {
  const { image, barcode, writeProtected } = spec;
  if (image) {
    const pool = cluster.grant(StoragePool, image.pool, namespace, use);
    if (!pool.granted) return ungranted(pool.why);
    const { nodeName, path: poolPath } = pool.granted.spec;
    return { nodeName, mark: { name, writeProtected, image: { poolPath, path: image.path, format: image.format } } };
  }
  const drive = cluster.grant(TapeDrive, spec.drive ?? '', namespace, use);
  if (!drive.granted) return ungranted(drive.why);
  const { nodeName, device, changer, barcodes = ['*'] } = drive.granted.spec;
  if (Boolean(changer) !== Boolean(barcode)) {
    return stalled(
      'InvalidParameter',
      `Tape ${name} must have a barcode exactly if TapeDrive ${spec.drive} has a changer. Create it again ${changer ? 'with' : 'without'} one.`,
    );
  }
  if (barcode && !matches(barcodes, barcode))
    return ungranted(
      `TapeDrive ${spec.drive} does not grant ${barcode}. Ask an administrator to add it to spec.barcodes.`,
    );
  return { nodeName, mark: { name, writeProtected, drive: { device, changer, barcode } } };
}

function locateByName(name: string, namespace: string | undefined, use: Use, cluster: ClusterView): Located | Outcome {
  const tape = cluster.get(Tape, name, namespace);
  return tape
    ? locate(tape, use, cluster)
    : waiting('InvalidParameter', `Tape ${name} does not exist. Create it, or correct the name.`);
}

/** Of what a job's spec asks for, and where its tapes are. A member that a later release adds with a default must stay out of it. */
function fingerprintOf(asked: unknown[], tapes: (Located | undefined)[]): string {
  const sorted = (_: string, value: unknown): unknown =>
    typeof value === 'object' && value && !Array.isArray(value)
      ? Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))
      : value;
  const places = tapes.map((tape) => [tape?.mark.name, tape?.mark.image?.path, tape?.mark.drive?.barcode]);
  return sha256(JSON.stringify([asked, places], sorted));
}

function contentOf(
  { name, key }: { name: string; key: string },
  namespace: string | undefined,
  cluster: ClusterView,
): Buffer | Outcome {
  const { data = {}, binaryData = {} } = cluster.fetch(ConfigMap, name, namespace) ?? {};
  if (Object.hasOwn(data, key)) return Buffer.from(data[key] ?? '');
  if (Object.hasOwn(binaryData, key)) return Buffer.from(binaryData[key] ?? '', 'base64');
  return waiting(
    'InvalidParameter',
    `There is no ConfigMap ${name} with the key ${key}. Create it, or correct the names.`,
  );
}

function stepsOf({ metadata, spec }: TapeCopyJob, cluster: ClusterView): StepOrder[] | Outcome {
  const steps: StepOrder[] = [];
  let bytes = 0;
  for (const { writeMetaData: given, ...step } of spec.steps ?? []) {
    const content = given?.configMap
      ? contentOf(given.configMap, metadata.namespace, cluster)
      : Buffer.from(given?.text ?? '');
    if (isOutcome(content)) return content;
    bytes += content.length;
    steps.push(given ? { writeMetaData: { base64: content.toString('base64') } } : step);
  }
  return bytes > MOST_METADATA
    ? invalid(`The metadata is ${bytes} bytes, and a job may have 1 MB. Put it on the tape with a TapeArchiveJob.`)
        .outcome
    : steps;
}

/** The copy runs where it writes. A source on another node is lent from there. */
function planCopy(job: TapeCopyJob, cluster: ClusterView): Plan<CopyJobOrder> {
  const { sourceTape, targetTape, steps: given, ...settings } = job.spec;
  const source = locateByName(sourceTape, job.metadata.namespace, 'Read', cluster);
  if (isOutcome(source)) return source;
  const use = given?.some(({ readMetaData }) => readMetaData?.tape === 'Target') ? 'ReadWrite' : 'Write';
  const target = targetTape === undefined ? undefined : locateByName(targetTape, job.metadata.namespace, use, cluster);
  if (target && isOutcome(target)) return target;
  const steps = stepsOf(job, cluster);
  if (isOutcome(steps)) return steps;
  const fingerprint = fingerprintOf([settings.writeMode, given], [source, target]);
  const order = { ...settings, fingerprint, source: source.mark, target: target?.mark, steps: given && steps };
  if (!target || target.nodeName === source.nodeName) return assign(source.nodeName, order);
  const peers = introduce(source.nodeName, target.nodeName, cluster);
  if (isOutcome(peers)) return peers;
  return [
    { nodeName: target.nodeName, order: { ...order, sourceNode: peers.sender } },
    {
      nodeName: source.nodeName,
      order: { source: source.mark, offerTo: peers.offerTo, idleTimeout: settings.idleTimeout },
    },
  ];
}

/** A ConfigMap for each name that the job has read metadata into. */
function readInto({ metadata: { namespace }, spec }: TapeCopyJob, reports: CopyReport[]): Companion[] | undefined {
  const read = reports.find(({ metaData }) => metaData)?.metaData;
  if (!read) return undefined;
  const maps = new Map<string, Pick<ConfigMap, 'data' | 'binaryData'>>();
  for (const [i, { name, key }] of (spec.steps ?? []).flatMap((step) => step.readMetaData?.configMap ?? []).entries()) {
    const bytes = Buffer.from(read[i] ?? '', 'base64');
    const [part, value] =
      isUtf8(bytes) && !bytes.includes(0)
        ? (['data', bytes.toString()] as const)
        : (['binaryData', bytes.toString('base64')] as const);
    maps.set(name, { ...maps.get(name), [part]: { ...maps.get(name)?.[part], [key]: value } });
  }
  return [...maps].map(([name, content]) => ({
    type: ConfigMap,
    draft: { metadata: { name, namespace }, ...content },
    judge: () => 'Usable',
  }));
}

function planArchive({ metadata: { namespace }, spec }: TapeArchiveJob, cluster: ClusterView): Plan<ArchiveOrder> {
  const { tape: name, pool: poolName, ...settings } = spec;
  const archiving = settings.operation === 'Archive';
  const tape = locateByName(name, namespace, archiving ? 'Write' : 'Read', cluster);
  if (isOutcome(tape)) return tape;
  const pool = cluster.grant(StoragePool, poolName, namespace, archiving ? 'Read' : 'Write');
  if (!pool.granted) return ungranted(pool.why);
  const { operation, directory, files, fileNumber, writeMode } = settings;
  const fingerprint = fingerprintOf([poolName, operation, directory, files, fileNumber, writeMode], [tape]);
  if (pool.granted.spec.nodeName === tape.nodeName)
    return assign(tape.nodeName, { ...settings, fingerprint, tape: tape.mark, poolPath: pool.granted.spec.path });
  return invalid(
    `StoragePool ${poolName} is not on node ${tape.nodeName}, where Tape ${name} is. Use an image in the pool, and copy that with a TapeCopyJob.`,
  ).outcome;
}

export const drivePlanner: Planner<TapeDrive, DriveOrder> = {
  kind: TapeDrive,
  plan: ({ spec: { nodeName, device, changer } }) => assign(nodeName, { device, changer }),
  status: () => ({}),
};

export const tapePlanner: Planner<Tape, Shelfmark, TapeReport> = {
  kind: Tape,
  gauges: [
    {
      name: 'cim_tape_stored_bytes',
      help: 'What is on a tape, if that is known.',
      sample: ({ status }) => status?.catalogue?.bytes,
    },
  ],
  plan(tape, cluster) {
    const found = locate(tape, 'Read', cluster);
    return isOutcome(found) ? found : assign(found.nodeName, found.mark);
  },
  status: (_, [{ activity, holder, format, catalogue } = {}]) => ({ activity, holder, format, catalogue }),
};

export const copyPlanner: Planner<TapeCopyJob, CopyJobOrder, CopyReport> = {
  ...jobPlanner({ kind: TapeCopyJob, plan: planCopy }),
  status: (_, reports) => Object.assign({}, ...reports, { metaData: undefined }) as CopyReport,
  companions: { types: [ConfigMap], wanted: readInto },
};

export const archivePlanner = jobPlanner({ kind: TapeArchiveJob, plan: planArchive });
