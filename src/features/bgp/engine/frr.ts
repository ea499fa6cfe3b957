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

const CONFIGS = {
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
    for (const [name, own] of [
      ['zebra', []],
      ['bgpd', [`--bgp_port=${port}`]],
    ] as const) {
      const file = (extension: string): string => join(scratch, `${name}.${extension}`);
      await writeFile(file('conf'), CONFIGS[name]);
      group.start(`/usr/lib/frr/${name}`, [
        ...own,
        ...['--user=root', '--group=frrvty', '--vty_port=0', '--log=stdout', '--log-level=info'],
        ...[
          `--config_file=${file('conf')}`,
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
