import type { FileHandle } from 'node:fs/promises';
import { Interrupted } from '../../agent/jobs/job.ts';
import type { Work } from '../../agent/jobs/work.ts';
import { JobError } from '../../cim/job.ts';
import { messageOf } from '../../cim/outcome.ts';
import { run } from '../../host/program.ts';
import { pause } from '../../kube/backoff.ts';

export const NOT_ENABLED =
  "This agent has no libvirt. Install it on the node (libvirt-daemon-system), and set the chart's libvirt.enabled.";

/** Where the system libvirt keeps each running domain's sockets. Its QEMU may write there under AppArmor and SELinux too. */
export const DOMAIN_FOLDERS = '/var/lib/libvirt/qemu';

/** What virsh and its library say when libvirtd is not there, or goes in mid-call. */
const CONNECTION_LOST =
  /failed to connect to the hypervisor|no valid connection|Disconnected from|End of file while reading data|Cannot (recv|write) data|client socket is closed|keepalive timeout/i;

class DomainGone extends Error {}

/** For a `catch` that tries another way, which is of no use when libvirt has gone. */
export function passInterruption(error: unknown): void {
  if (error instanceof Interrupted) throw error;
}

/** The host's libvirt, through virsh. Domains are named by UUID, since virsh takes a name like "7" for an id. */
export class Libvirt {
  private readonly uri: string;

  constructor(uri: string | undefined) {
    if (!uri) throw new JobError('NotSupported', NOT_ENABLED);
    this.uri = uri;
  }

  /** A domain comes first after the command. `files` are at `handedOver`. */
  virsh(args: string[], deadlineMs = 120_000, files: FileHandle[] = []): Promise<string> {
    return this.call(args, (command) => run(command, { deadlineMs, files }));
  }

  /** For a call that takes as long as it takes, and is suspended and ended with the job. */
  virshAs(work: Work, args: string[]): Promise<string> {
    return this.call(args, (command) => work.run(command));
  }

  /**
   * Does something to a domain that may have gone since, or for which it may be `needless` by now. libvirtd words its
   * errors in its host's language, so only virsh's own words can be relied on, and the rest must be asked.
   */
  async ensure(args: string[], needless?: () => Promise<boolean>): Promise<string | undefined> {
    try {
      return await this.virsh(args);
    } catch (error) {
      if (error instanceof DomainGone || (await needless?.())) return undefined;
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
        error instanceof Interrupted ? undefined : Promise.reject(error),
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

  private async call(args: string[], execute: (command: string[]) => Promise<string>): Promise<string> {
    try {
      return await execute(['virsh', '--quiet', `--connect=${this.uri}`, ...args]);
    } catch (cause) {
      const [command, uuid = ''] = args;
      const message = `libvirt failed at ${command}: ${messageOf(cause).replaceAll('error: ', '')}`;
      if (CONNECTION_LOST.test(message)) throw new Interrupted(message, { cause });
      if (!/failed to get domain/i.test(message)) throw new Error(message, { cause });
      // virsh says no more than that when the connection breaks as it looks for the domain.
      const exists = (await this.virsh(['list', '--all', '--uuid'])).includes(uuid);
      throw new (exists ? Interrupted : DomainGone)(message, { cause });
    }
  }
}
