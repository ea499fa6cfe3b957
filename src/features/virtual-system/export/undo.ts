import { rm } from 'node:fs/promises';
import type { Host } from '../../../agent/driver.ts';
import { type Destination, Output } from '../../../host/output.ts';
import { Libvirt } from '../libvirt.ts';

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

export async function wakeGuest(
  { libvirtUri }: Host,
  { uuid, frozenAt, paused, saving }: Partial<Notes>,
): Promise<void> {
  if (!uuid) return;
  const libvirt = new Libvirt(libvirtUri);
  if (saving) await libvirt.ensure(['domjobabort', uuid], /no job is active/);
  if (paused) await libvirt.ensure(['resume', uuid], /already running/);
  // A guest agent that has gone has either been restarted with its guest, or can be asked nothing anyway.
  if (frozenAt) await libvirt.ensure(['domfsthaw', uuid], /agent is not connected|not configured/);
}

export async function endBackup(libvirt: Libvirt, uuid: string, socket: string): Promise<void> {
  const current = await libvirt.ensure(['backup-dumpxml', uuid], /no domain backup job/i);
  if (current?.includes(socket.slice(socket.lastIndexOf('/'))))
    await libvirt.ensure(['domjobabort', uuid], /no job is active/);
  await rm(socket, { force: true });
}

/** A checkpoint whose bitmap is lost, or whose machine has stopped, can only be forgotten. */
async function deleteCheckpoint(libvirt: Libvirt, uuid: string, name: string): Promise<void> {
  const command = ['checkpoint-delete', uuid, `--checkpointname=${name}`];
  await libvirt.virsh(command).catch(() => libvirt.ensure([...command, '--metadata'], /checkpoint not found/i));
}

export async function undoExport(host: Host, notes: Partial<Notes>): Promise<void> {
  const { destination, uuid, backup, memoryFile, checkpoint, keptCheckpoint } = notes;
  const stillAsleep = await wakeGuest(host, notes).catch((error: Error) => error);
  if (memoryFile) await rm(memoryFile, { force: true });
  if (uuid) {
    const libvirt = new Libvirt(host.libvirtUri);
    if (backup) await endBackup(libvirt, uuid, backup);
    const listed = keptCheckpoint && (await libvirt.ensure(['checkpoint-list', uuid, '--name'], /^$/));
    const spent = listed
      ? (listed.match(/^cim-[0-9a-f-]+$/gm) ?? []).filter((name) => name !== keptCheckpoint)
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
