import { rm } from 'node:fs/promises';
import type { Host } from '../../../agent/driver.ts';
import { type Destination, Output } from '../../../host/output.ts';
import { Libvirt, passInterruption } from '../libvirt.ts';

/** What an export does to its source and its pool, each noted before it is done. */
export interface Notes {
  destination: Destination;
  uuid: string;
  frozenAt: number;
  freezeFailed: boolean;
  /** libvirt is writing `memoryFile`. */
  saving: boolean;
  paused: boolean;
  /** The socket of our backup, by which it is told from anyone else's. */
  backup: string;
  memoryFile: string;
  /** One that no finished export refers to. */
  checkpoint: string;
  /** Set once the export is whole: our other checkpoints are then of no more use. */
  keptCheckpoint: string;
}

/** How long a guest agent that does not answer is asked to thaw. */
const THAW_MS = 600_000;

async function abortJob(libvirt: Libvirt, uuid: string): Promise<void> {
  await libvirt.ensure(['domjobabort', uuid], async () => !(await libvirt.jobOf(uuid)));
}

async function lacksGuestAgent(libvirt: Libvirt, uuid: string): Promise<boolean> {
  const xml = await libvirt.ensure(['dumpxml', uuid]);
  return !xml?.includes("name='org.qemu.guest_agent.0' state='connected'");
}

export async function wakeGuest(
  { libvirtUri }: Host,
  { uuid, frozenAt, paused, saving }: Partial<Notes>,
): Promise<void> {
  if (!uuid) return;
  const libvirt = new Libvirt(libvirtUri);
  if (saving) await abortJob(libvirt, uuid);
  if (paused) await libvirt.ensure(['resume', uuid], () => libvirt.isIn(uuid, 'running', 'shut off'));
  // A guest agent that has gone has either been restarted with its guest, or can be asked nothing anyway.
  if (frozenAt) await libvirt.ensure(['domfsthaw', uuid], () => lacksGuestAgent(libvirt, uuid));
}

export async function endBackup(libvirt: Libvirt, uuid: string, socket: string): Promise<void> {
  const current = await libvirt.ensure(['backup-dumpxml', uuid], async () => (await libvirt.jobOf(uuid)) !== 'Backup');
  if (current?.includes(socket.slice(socket.lastIndexOf('/')))) await abortJob(libvirt, uuid);
  await rm(socket, { force: true });
}

async function ourCheckpoints(libvirt: Libvirt, uuid: string): Promise<string[]> {
  return (await libvirt.ensure(['checkpoint-list', uuid, '--name']))?.match(/^cim-[0-9a-f-]+$/gm) ?? [];
}

/** A checkpoint whose bitmap is lost, or whose machine has stopped, can only be forgotten. */
async function deleteCheckpoint(libvirt: Libvirt, uuid: string, name: string): Promise<void> {
  const command = ['checkpoint-delete', uuid, `--checkpointname=${name}`];
  const isGone = async (): Promise<boolean> => !(await ourCheckpoints(libvirt, uuid)).includes(name);
  await libvirt.virsh(command).catch((error: unknown) => {
    passInterruption(error);
    return libvirt.ensure([...command, '--metadata'], isGone);
  });
}

export async function undoExport(host: Host, notes: Partial<Notes>): Promise<void> {
  const { destination, uuid, backup, memoryFile, checkpoint, keptCheckpoint } = notes;
  const stillAsleep = await wakeGuest(host, notes).catch((error: Error) => error);
  if (memoryFile) await rm(memoryFile, { force: true });
  if (uuid) {
    const libvirt = new Libvirt(host.libvirtUri);
    if (backup) await endBackup(libvirt, uuid, backup);
    const spent = keptCheckpoint
      ? (await ourCheckpoints(libvirt, uuid)).filter((name) => name !== keptCheckpoint)
      : checkpoint
        ? [checkpoint]
        : [];
    for (const name of spent) await deleteCheckpoint(libvirt, uuid, name);
  }
  if (destination) await Output.discard(destination);
  const { frozenAt = Infinity, freezeFailed } = notes;
  if (!stillAsleep) return;
  if (!freezeFailed && Date.now() - frozenAt < THAW_MS) throw stillAsleep;
  host.log.error({ uuid }, `gave up thawing a guest: ${stillAsleep.message}`);
}
