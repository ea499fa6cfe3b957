import { existsSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { batch } from '../../../host/ip-batch.ts';
import { requireFree } from '../../../host/ports.ts';
import { keepRunning, type ProcessGroup } from '../../../host/process-group.ts';
import { converse, type Say } from './vty.ts';

export interface FrrOptions {
  /** 0 takes no calls. */
  port: number;
  scratch: string;
  /** A folder that lasts until the node reboots. */
  run: string;
}

/** The route protocols that zebra takes for its own. */
const PROTOCOLS = [11, 42, ...Array.from({ length: 13 }, (_, i) => 186 + i)];

/** FRR 8 sizes its tables by the limit on open files, which in a container may be a thousand million. */
const MOST_FILES = 65_536;

const programOf = (name: string): string => `/usr/lib/frr/${name}`;

/** FRR 10 resolves by the default route unasked, and passes over those two lines. */
const CONFIGS: Record<string, string | undefined> = {
  zebra: 'no zebra nexthop kernel enable\nip nht resolve-via-default\nipv6 nht resolve-via-default\n',
  bgpd: 'bgp route-map delay-timer 1\n',
};

/** Keeps a zebra and a bgpd of our own running. They start with no peers. */
export class Frr {
  /** Why it is not running, if it is not. */
  problem?: string = 'FRR is starting.';

  constructor(
    private readonly options: FrrOptions,
    private readonly log: Logger,
  ) {}

  run(stop: AbortSignal, onStart: () => void): Promise<void> {
    const start = async (group: ProcessGroup): Promise<void> => {
      await this.start(group);
      onStart();
    };
    return keepRunning(this.log, stop, start, (problem) => (this.problem = problem));
  }

  talk<T>(talk: (say: Say) => Promise<T>): Promise<T> {
    return converse(join(this.options.scratch, 'bgpd.vty'), talk);
  }

  private async start(group: ProcessGroup): Promise<void> {
    const { scratch, port } = this.options;
    await this.requireNoRival();
    if (port > 0) await requireFree(port, 'bgp.port');
    await rm(scratch, { recursive: true, force: true });
    await mkdir(scratch, { recursive: true, mode: 0o700 });
    // FRR 10's zebra calls for a mgmtd a hundred times a second, and logs each failure.
    for (const name of [...(existsSync(programOf('mgmtd')) ? ['mgmtd'] : []), 'zebra', 'bgpd']) {
      const file = (extension: string): string => join(scratch, `${name}.${extension}`);
      const config = CONFIGS[name];
      if (config) await writeFile(file('conf'), config);
      group.start(programOf(name), [
        ...(config ? [`--config_file=${file('conf')}`] : []),
        ...(name === 'bgpd' ? [`--bgp_port=${port}`] : []),
        ...['--user=root', '--group=frrvty', '--vty_port=0', '--log=stdout', '--log-level=info'],
        ...[
          `--limit-fds=${MOST_FILES}`,
          `--pid_file=${file('pid')}`,
          `--vty_socket=${scratch}`,
          `--socket=${join(scratch, 'zserv')}`,
        ],
      ]);
      await group.until(() => existsSync(file('vty')));
    }
  }

  /** zebra removes every route that it takes for one of its own from before, and so would another FRR's. */
  private async requireNoRival(): Promise<void> {
    const mark = join(this.options.run, 'has-run');
    if (existsSync(mark)) return;
    const { output } = await batch(
      ['ip'],
      PROTOCOLS.map((protocol) => `route show table all proto ${protocol}`),
    );
    if (output.trim())
      throw new Error(
        `Another FRR has routes on this node, such as ${output.trim().split(' ')[0]}, and ours would remove them. Stop it, or leave the node out of the chart's bgp.nodeSelector.`,
      );
    await writeFile(mark, '');
  }
}
