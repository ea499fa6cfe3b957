import type { FileHandle } from 'node:fs/promises';
import type { Work } from '../../agent/jobs/work.ts';
import { JobError } from '../../cim/job.ts';
import { messageOf } from '../../cim/outcome.ts';
import { run } from '../../host/program.ts';
import { pause } from '../../kube/backoff.ts';

export const NOT_ENABLED =
  "This agent has no libvirt. Install it on the node (libvirt-daemon-system), and set the chart's libvirt.enabled.";

/** Where the system libvirt keeps each running domain's sockets. Its QEMU may write there under AppArmor and SELinux too. */
export const DOMAIN_FOLDERS = '/var/lib/libvirt/qemu';

/** The host's libvirt, through virsh. Domains are named by UUID, since virsh takes a name like "7" for an id. */
export class Libvirt {
  private readonly uri: string;

  constructor(uri: string | undefined) {
    if (!uri) throw new JobError('NotSupported', NOT_ENABLED);
    this.uri = uri;
  }

  command(args: string[]): string[] {
    return ['virsh', '--quiet', `--connect=${this.uri}`, ...args];
  }

  /** `files` are at `handedOver`. */
  async virsh(args: string[], deadlineMs = 120_000, files: FileHandle[] = []): Promise<string> {
    try {
      return await run(this.command(args), { deadlineMs, files });
    } catch (error) {
      throw new Error(`libvirt failed at ${args[0]}: ${messageOf(error).replaceAll('error: ', '')}`, { cause: error });
    }
  }

  /**
   * Does something to a domain that may have gone since, or for which it may be `needless` by now. libvirtd words its
   * errors in its host's language, so only virsh's own words can be relied on, and the rest must be asked.
   */
  async ensure(args: string[], needless?: () => Promise<boolean>): Promise<string | undefined> {
    try {
      return await this.virsh(args);
    } catch (error) {
      if (/failed to get domain/i.test(messageOf(error)) || (await needless?.())) return undefined;
      throw error;
    }
  }

  /** One that has gone counts as shut off. */
  async isIn(uuid: string, ...states: string[]): Promise<boolean> {
    return states.includes((await this.ensure(['domstate', uuid]))?.trim() ?? 'shut off');
  }

  /** The long operation that a domain is busy with, such as `Backup`. */
  async jobOf(uuid: string): Promise<string | undefined> {
    const info = await this.ensure(['domjobinfo', uuid], () => this.isIn(uuid, 'shut off'));
    return /^Operation: +(.*\S)/m.exec(info ?? '')?.[1];
  }

  /** Names by UUID. A job asks this first, and waits here for a libvirt that is not up yet, as after a reboot. */
  async domains(work: Work): Promise<Map<string, string>> {
    for (const { phase } = work; ; await work.pace()) {
      const listed = await this.virsh(['list', '--all', '--uuid', '--name']).catch((error: unknown) =>
        /failed to connect/i.test(messageOf(error)) ? undefined : Promise.reject(error),
      );
      work.phase =
        listed === undefined ? 'Waiting for libvirt, which does not answer. Install and start it on the node.' : phase;
      if (listed !== undefined)
        return new Map(
          listed
            .split('\n')
            .filter(Boolean)
            .map((line) => [line.slice(0, 36), line.slice(37)]),
        );
      await pause(2000, work.signal);
    }
  }
}
