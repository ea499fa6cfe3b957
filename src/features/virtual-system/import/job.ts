import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Host } from '../../../agent/driver.ts';
import { findDestination, occupied, openPool } from '../../../agent/jobs/files.ts';
import { type Job, requestOf } from '../../../agent/jobs/job.ts';
import { PeerLink } from '../../../agent/jobs/peer-link.ts';
import { RemoteShelf } from '../../../agent/jobs/remote-shelf.ts';
import { invalid, JobError } from '../../../cim/job.ts';
import { messageOf } from '../../../cim/outcome.ts';
import { type Destination, Output } from '../../../host/output.ts';
import { handedOver } from '../../../host/program.ts';
import type { LocalShelf, Shelf } from '../../../host/shelf.ts';
import { parseStored } from '../../../host/stored-format.ts';
import { nameOf } from '../../../host/territory.ts';
import { pause } from '../../../kube/backoff.ts';
import { Libvirt, passInterruption } from '../libvirt.ts';
import { FILES, readSmall } from '../manifest.ts';
import type { ImportReport, ReceiveOrder } from '../schema.ts';
import { Element } from '../xml.ts';
import { adapt, type Setting } from './adapt.ts';
import { findParcel } from './find-parcel.ts';
import { fit } from './fit.ts';
import type { Homes } from './homes.ts';
import type { Parcel } from './parcel.ts';
import { type Notes, RECORD } from './undo.ts';
import { unpack } from './unpack.ts';

type ImportJob = Job<ReceiveOrder, Notes>;

interface ImportRecord {
  version: 1;
  request: unknown;
  report: ImportReport & { uuid: string };
  /** Enough to adapt the definition in saved memory. */
  setting: Omit<Setting, 'order'>;
}

/** Grants and addresses can change without changing what was asked for. */
function importRequest(job: ImportJob): unknown {
  const { networks: _, bridges: __, source, ...asked } = job.order();
  return requestOf({
    owner: job.owner,
    order: () => ({ ...asked, importDirectory: source.importDirectory, sourcePoolPath: source.poolPath }),
  });
}

async function sourceOf(host: Host, job: ImportJob): Promise<Shelf> {
  const { poolPath, importDirectory, node } = job.order().source;
  if (!node) return openPool(host.pools, poolPath, [importDirectory]);
  return new RemoteShelf(new PeerLink(host, job, () => job.order().source.node ?? node), job.work);
}

async function requireFreeIdentity(libvirt: Libvirt, job: ImportJob, uuid?: string): Promise<void> {
  const name = job.order().virtualSystem;
  const domains = await libvirt.domains(job.work);
  // libvirt may have finished an earlier attempt's definition only after that attempt was cleaned up. It is defined over.
  const [namesake] = [...domains].find(([, known]) => known === name) ?? [];
  if (job.resumed && namesake && (await libvirt.virsh(['dumpxml', namesake])).includes(`uid="${job.owner.uid}"`))
    domains.delete(namesake);
  if ([...domains.values()].includes(name))
    throw new JobError(
      'InUse',
      `The host already has a virtual system named ${name}. Choose another name, or undefine that one.`,
    );
  if (uuid && domains.has(uuid))
    throw new JobError(
      'InUse',
      `The host already has a virtual system with the UUID ${uuid}. Set generateNewID: true to make a clone.`,
    );
}

function identityOf(
  { definition, memory }: Parcel,
  { generateNewID, restoreMemory, virtualSystem }: ReceiveOrder,
  fresh: string,
): string {
  const [name, uuid] = [definition.one('name')?.text, definition.one('uuid')?.text.toLowerCase()];
  if (restoreMemory && !memory)
    throw invalid('The export has no memory in it. Remove restoreMemory, or export with includeMemory.');
  if (restoreMemory && name !== virtualSystem)
    throw invalid(`Saved memory can be restored only under its own name. Set virtualSystem to ${name}.`);
  if (generateNewID || !uuid) return fresh;
  if (!/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(uuid))
    throw invalid('The definition has a UUID that is not one. Set generateNewID: true.');
  return uuid;
}

/** Defines the domain first and publishes its directory second, so a directory with a record is a finished import. */
async function install(host: Host, job: ImportJob, libvirt: Libvirt, destination: Destination): Promise<ImportRecord> {
  const order = job.order();
  const parcel = await findParcel(await sourceOf(host, job), order.source.importDirectory);
  const { definition, omitted } = parcel;
  // The job's own uid is as new as any, and the same in every attempt.
  const uuid = identityOf(parcel, order, job.owner.uid);
  if (!order.restoreMemory) parcel.memory = undefined;
  definition.attributes.type ??= /<domain>(\w+)</.exec(await libvirt.virsh(['domcapabilities']))?.[1];
  const setting = {
    home: destination.path,
    uuid,
    disks: [...parcel.disks.keys(), ...parcel.blanks.keys()],
    omitted,
    hasNvram: parcel.nvram !== undefined,
  };
  const dropped = adapt(definition, { ...setting, order });
  dropped.unshift(...fit(definition, await libvirt.virsh(['capabilities'])));
  const report = { uuid, verified: parcel.verifiable, dropped: dropped.slice(0, 64) };
  await requireFreeIdentity(libvirt, job, uuid);
  if (job.resumed) await job.note({ defined: { uuid, mark: job.owner.uid, record: '' } });

  const output = await Output.begin(destination);
  try {
    const files = await unpack(parcel, output, job.work);
    const record: ImportRecord = { version: 1, request: importRequest(job), report, setting };
    const recordFile = await output.create(`${JSON.stringify(record, undefined, 2)}\n`);
    files.set(RECORD, recordFile);
    job.work.phase = 'Defining the machine.';
    await Promise.all([...files.values()].map((file) => file.datasync()));
    await job.work.pace();
    await requireFreeIdentity(libvirt, job, uuid);
    await job.note({
      defined: { uuid, mark: job.owner.uid, record: `${(await recordFile.stat({ bigint: true })).ino}` },
    });
    definition.put(
      new Element('metadata', {}, [
        new Element('cim:import', { 'xmlns:cim': 'urn:cim-operator.io:libvirt:1', uid: job.owner.uid }),
      ]),
    );
    await libvirt.virsh(['define', handedOver(0)], undefined, [await output.create(definition.toString())]);
    if (!(await output.publish(files, 0o600))) throw occupied('targetDirectory', order.targetDirectory);
    return record;
  } finally {
    await output.close();
  }
}

/** The saved memory has a definition of its own, which is trusted no more than the other. */
async function restore(
  libvirt: Libvirt,
  order: ReceiveOrder,
  destination: Destination,
  { setting }: ImportRecord,
): Promise<void> {
  const memory = join(destination.path, FILES.memory);
  const saved = Element.parse(await libvirt.virsh(['save-image-dumpxml', memory]), FILES.memory);
  adapt(saved, { ...setting, order, fromMemory: true });
  const output = await Output.begin(destination);
  try {
    await libvirt.virsh(['restore', memory, '--running', `--xml=${handedOver(0)}`], 3_600_000, [
      await output.create(saved.toString()),
    ]);
  } finally {
    await output.close();
  }
  await rm(memory);
}

/** A start that an earlier attempt asked for may still be under way, and may yet fail. */
async function isOff({ work }: ImportJob, libvirt: Libvirt, uuid: string): Promise<boolean> {
  await libvirt.domains(work);
  for (; ; await pause(500, work.signal)) {
    await work.pace();
    const state = (await libvirt.virsh(['domstate', uuid, '--reason'])).trim();
    if (!state.endsWith('(starting up)')) return state.startsWith('shut off');
  }
}

async function startIfAsked(
  job: ImportJob,
  libvirt: Libvirt,
  destination: Destination,
  record: ImportRecord,
): Promise<void> {
  const order = job.order();
  const { uuid } = record.report;
  if (!(order.start || order.restoreMemory) || !(await isOff(job, libvirt, uuid))) return;
  job.work.phase = 'Starting the machine.';
  try {
    await (order.restoreMemory ? restore(libvirt, order, destination, record) : libvirt.virsh(['start', uuid]));
  } catch (error) {
    passInterruption(error);
    throw new JobError(
      'Failed',
      `${order.virtualSystem} is imported and defined, but did not start. Mend this, and create the job again: ${messageOf(error)}`,
    );
  }
}

async function readRecord(pool: LocalShelf, directory: string): Promise<ImportRecord> {
  return parseStored<ImportRecord>((await readSmall(pool, join(directory, RECORD))).toString(), RECORD, 1);
}

export async function runImport(
  host: Host,
  homes: Homes,
  job: ImportJob,
): Promise<{ message: string; report: ImportReport }> {
  const { poolPath, targetDirectory, virtualSystem } = job.order();
  const libvirt = new Libvirt(host.libvirtUri);
  const pool = await openPool(host.pools, poolPath, [targetDirectory]);
  const { occupied: taken, ...destination } = await findDestination(pool, 'targetDirectory', targetDirectory);
  if (taken) {
    const record = await readRecord(pool, targetDirectory).catch(() => undefined);
    if (!record || !isDeepStrictEqual(record.request, importRequest(job)))
      throw occupied('targetDirectory', targetDirectory);
    if (homes.awaitsStart(destination.path)) await startIfAsked(job, libvirt, destination, record);
    await homes.finish(destination.path);
    return {
      message: `This job imported ${virtualSystem} before, and it is left as it is.`,
      report: { uuid: record.report.uuid, verified: record.report.verified, dropped: record.report.dropped },
    };
  }
  await requireFreeIdentity(libvirt, job);
  await job.note({ destination });
  const rival = await homes.claim(destination, job.owner);
  if (rival) {
    const fix =
      "Whoever can write a machine's files can reach the host's, so choose a directory that neither holds that one nor lies in it.";
    throw new JobError(
      'InUse',
      `targetDirectory ${JSON.stringify(targetDirectory)} clashes with the directory of ${nameOf(rival, job.owner)}. ${fix}`,
    );
  }
  const record = await install(host, job, libvirt, destination);
  await startIfAsked(job, libvirt, destination, record);
  await homes.finish(destination.path);
  return { message: `${virtualSystem} is imported.`, report: record.report };
}
