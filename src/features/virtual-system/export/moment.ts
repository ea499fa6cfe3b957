import { open, readdir, stat, statfs } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { FileHandle } from 'node:fs/promises';
import type { Host } from '../../../agent/driver.ts';
import type { Job } from '../../../agent/jobs/job.ts';
import { invalid, JobError } from '../../../cim/job.ts';
import { messageOf } from '../../../cim/outcome.ts';
import type { Output } from '../../../host/output.ts';
import { formatBytes } from '../../../cim/units.ts';
import { handedOver } from '../../../host/program.ts';
import type { Image } from '../images.ts';
import { DOMAIN_FOLDERS, type Libvirt, passInterruption } from '../libvirt.ts';
import type { Consistency, ExportOrder } from '../schema.ts';
import { Element } from '../xml.ts';
import { type Domain, formatOf, nvramPathOf } from './domain.ts';
import { describeDisk, unreachable } from './stopped-disk.ts';
import { endBackup, type Notes, wakeGuest } from './undo.ts';

export interface Scene {
  host: Host;
  job: Job<ExportOrder, Notes>;
  libvirt: Libvirt;
  domain: Domain;
  output: Output;
}

/** A machine's state at one instant, which stays readable until `end`. */
export interface Moment {
  consistency: Consistency;
  images: Map<string, Image>;
  nvram?: Buffer;
  memory?: FileHandle;
  /** For a running machine: the NBD socket, with an export for each target. */
  socket?: string;
  /** Whether each export has a `CHANGES` bitmap. */
  tracked?: boolean;
  checkpoint?: string;
  /** Throws if the instant did not hold. */
  end(): Promise<void>;
}

export const changesOf = (target: string): string => `cim-changes-${target}`;

/** The longest that a guest stays frozen for one step. */
const FREEZE_MS = 30_000;

async function readNvram({ xml }: Domain): Promise<Buffer | undefined> {
  const path = nvramPathOf(xml);
  // A machine that has never run has no variables yet.
  const file =
    path &&
    (await open(path).catch((error: NodeJS.ErrnoException) =>
      error.code === 'ENOENT' && path.startsWith(DOMAIN_FOLDERS) ? undefined : Promise.reject(unreachable(path, error)),
    ));
  return file ? file.readFile().finally(() => file.close()) : undefined;
}

/** A stopped machine's files are read as they are. Had it been started meanwhile, they would show it. */
async function whileStopped({ libvirt, domain, job }: Scene): Promise<Moment> {
  if (job.order().includeMemory)
    throw invalid(`${domain.name} is not running, so it has no memory to export. Start it, or remove includeMemory.`);
  const images = new Map<string, Image>();
  const paths: string[] = [];
  for (const [target, disk] of [...domain.media].filter(([name]) => domain.targets.includes(name))) {
    const { options, paths: own } = await describeDisk(libvirt, disk);
    images.set(target, { options, files: [] });
    paths.push(...own);
  }
  const state = async (): Promise<string> =>
    (await Promise.all(paths.map((path) => stat(path, { bigint: true })))).map(({ mtimeNs }) => mtimeNs).join();
  const before = await state();
  const end = async (): Promise<void> => {
    if ((await state()) !== before)
      throw new JobError(
        'InUse',
        `${domain.name} was started, or its disks were written, during the export. Create the job again.`,
      );
  };
  // A machine that libvirt has saved has its file systems mounted still.
  const saved = (await libvirt.virsh(['list', '--inactive', '--with-managed-save', '--uuid'])).includes(domain.uuid);
  return { consistency: saved ? 'Crash' : 'Offline', images, nvram: await readNvram(domain), end };
}

async function folderOf({ id, name }: Domain): Promise<string> {
  const folder = (await readdir(DOMAIN_FOLDERS).catch(() => [])).find((entry) => entry.startsWith(`domain-${id}-`));
  if (!folder)
    throw new JobError(
      'Failed',
      `The agent finds no folder for ${name} in ${DOMAIN_FOLDERS}. It needs the system's libvirt, on its own node.`,
    );
  return join(DOMAIN_FOLDERS, folder);
}

/** Leaves the machine paused, so that its disks can be caught at the same instant. */
async function saveMemory({ libvirt, domain, job }: Scene, folder: string, running: boolean): Promise<FileHandle> {
  const { uuid, xml, media } = domain;
  const [{ bavail, bsize }, needed] = [await statfs(folder), 1024 * Number(xml.one('memory')?.text)];
  if (bavail * bsize < needed) {
    throw new JobError(
      'Failed',
      `The disk that holds ${DOMAIN_FOLDERS} is too full for ${formatBytes(needed)} of memory. Free some space, and create the job again.`,
    );
  }
  const memoryFile = join(folder, 'cim-memory');
  await job.note({ paused: running, memoryFile, saving: true });
  job.work.phase = 'Saving the memory.';
  if (running) await libvirt.virsh(['suspend', uuid]);
  const noDisks = [...media.keys()].flatMap((target) => ['--diskspec', `${target},snapshot=no`]);
  const memspec = `file=${memoryFile.replaceAll(',', ',,')},snapshot=external`;
  await libvirt.virshAs(job.work, ['snapshot-create-as', uuid, '--no-metadata', '--memspec', memspec, ...noDisks]);
  await job.note({ saving: false });
  return open(memoryFile);
}

/** Without its guest agent's help a machine is still caught at one instant, as by a power cut. */
async function quiesce(scene: Scene, folder: string): Promise<Pick<Moment, 'consistency' | 'memory'>> {
  const { libvirt, domain, job } = scene;
  const { uuid } = domain;
  const paused = (await libvirt.virsh(['domstate', uuid])).trim() !== 'running';
  if (job.order().includeMemory) return { consistency: 'Memory', memory: await saveMemory(scene, folder, !paused) };
  const agent = domain.xml
    .all('devices', 'channel', 'target')
    .find(({ attributes }) => attributes.name === 'org.qemu.guest_agent.0');
  if (paused || agent?.attributes.state !== 'connected') return { consistency: 'Crash' };
  await job.note({ frozenAt: Date.now() });
  try {
    await libvirt.virsh(['domfsfreeze', uuid], FREEZE_MS);
    return { consistency: 'FileSystem' };
  } catch (error) {
    passInterruption(error);
    scene.host.log.warn({ uuid }, `the guest was not frozen: ${messageOf(error)}`);
    return { consistency: 'Crash' };
  }
}

/** What the guest overwrites meanwhile is kept beside its disk, or beside the socket if that disk is not a file. */
function backupXml({ media, targets }: Domain, socket: string, since?: string): Element {
  const disk = ([name, { attributes, children }]: [string, Element]): Element => {
    if (!targets.includes(name)) return new Element('disk', { name, backup: 'no' });
    const source = attributes.type === 'file' && children.find((child) => child.name === 'source')?.attributes.file;
    const scratch = new Element('scratch', {
      file: join(dirname(source || socket), `${basename(socket)}-${name}.scratch`),
    });
    return new Element(
      'disk',
      { name, backup: 'yes', type: 'file', exportname: name, exportbitmap: since && changesOf(name) },
      [scratch],
    );
  };
  const server = new Element('server', { transport: 'unix', socket });
  return new Element('domainbackup', { mode: 'pull' }, [
    ...(since ? [Element.leaf('incremental', since)] : []),
    server,
    new Element('disks', {}, [...media].map(disk)),
  ]);
}

function checkpointXml({ media, targets }: Domain, name: string): Element {
  const disks = [...media.keys()].map(
    (target) => new Element('disk', { name: target, checkpoint: targets.includes(target) ? 'bitmap' : 'no' }),
  );
  return new Element('domaincheckpoint', {}, [Element.leaf('name', name), new Element('disks', {}, disks)]);
}

/** Starts a backup of all disks in one transaction, and returns whether the changes `since` a checkpoint are known. */
async function beginBackup(
  { libvirt, domain, output }: Scene,
  socket: string,
  since?: string,
  checkpoint?: string,
): Promise<boolean> {
  const begin = async (from?: string): Promise<boolean> => {
    const documents = [backupXml(domain, socket, from), ...(checkpoint ? [checkpointXml(domain, checkpoint)] : [])];
    const files = await Promise.all(documents.map((xml) => output.create(xml.toString())));
    await libvirt.virsh(['backup-begin', domain.uuid, ...files.map((_, i) => handedOver(i))], FREEZE_MS, files);
    return from !== undefined;
  };
  // After QEMU is killed a checkpoint is still listed, and its bitmap is gone.
  const beginSomehow = (): Promise<boolean> =>
    since
      ? begin(since).catch((error: unknown) => {
          passInterruption(error);
          return begin();
        })
      : begin();
  return beginSomehow().catch(async (error: unknown) => {
    // These are QEMU 10's words. It lets go of the disks when it saves the memory, and libvirt 11 leaves that so until
    // the machine runs again.
    if (!/Inactive '.*' can't be a/.test(messageOf(error))) throw error;
    const activate = JSON.stringify({ execute: 'blockdev-set-active', arguments: { active: true } });
    await libvirt.virsh(['qemu-monitor-command', domain.uuid, activate]);
    return beginSomehow();
  });
}

async function whileRunning(scene: Scene, since?: string): Promise<Moment> {
  const { host, libvirt, domain, job } = scene;
  const { uuid, targets, media } = domain;
  const folder = await folderOf(domain);
  const socket = join(folder, `cim-${crypto.randomUUID().slice(0, 8)}`);
  const trackable =
    job.order().trackChanges &&
    targets.length > 0 &&
    targets.every((target) => formatOf(media.get(target)) === 'qcow2');
  const checkpoint = trackable ? `cim-${crypto.randomUUID()}` : undefined;
  let notes: Partial<Notes> = { uuid, backup: socket, checkpoint };
  const note = (more: Partial<Notes>): Promise<void> => job.note((notes = { ...notes, ...more }));
  await note({});
  // A backup that an earlier attempt asked for may have begun only after that attempt was cleaned up.
  if (job.resumed) await endBackup(libvirt, uuid, join(folder, 'cim-'));
  await job.work.pace();
  const quiet = await quiesce({ ...scene, job: { ...job, note } }, folder);
  const tracked = targets.length > 0 && (await beginBackup(scene, socket, since, checkpoint));
  const nvram = await readNvram(domain);
  if (notes.frozenAt || notes.paused) {
    await wakeGuest(host, notes).catch((error: unknown) => {
      // A guest agent that would not freeze may well not thaw either.
      if (quiet.consistency !== 'Crash') throw error;
    });
    // A freeze that timed out may still land, so the clean-up thaws once more.
    await note({
      frozenAt: quiet.consistency === 'Crash' ? notes.frozenAt : undefined,
      freezeFailed: quiet.consistency === 'Crash',
      paused: false,
    });
  }
  const image = (target: string): Image => ({
    options: { driver: 'nbd', server: { type: 'unix', path: socket }, export: target },
    files: [],
  });
  const end = async (): Promise<void> => {
    await endBackup(libvirt, uuid, socket);
    await note({ backup: undefined });
  };
  return {
    ...quiet,
    images: new Map(targets.map((target) => [target, image(target)])),
    nvram,
    socket,
    tracked,
    checkpoint,
    end,
  };
}

/** @param since A checkpoint from which changes are wanted. */
export function catchMoment(scene: Scene, since?: string): Promise<Moment> {
  return scene.domain.id ? whileRunning(scene, since) : whileStopped(scene);
}
